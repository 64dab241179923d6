// Who is one failure from being cut off, and which single failures would do most harm.

import { atRisk, critical, state } from "../data/answers.js";
import { itemsIn, node } from "../data/items.js";
import { h } from "../vendor/preact.module.js";
import { list, note, pending, reassure, row, section } from "./parts.js";
import { counted, number } from "./text.js";

function exposed() {
  if (!atRisk.value) return pending(atRisk);
  const { newly_at_risk: newly, newly_at_risk_count: count } = atRisk.value;
  const { at_risk: all, at_risk_count: total } = atRisk.value;
  const fold = (id, words, names, length, more) => h("details", { key: id, ...more },
    h("summary", null, words), list(id, names.map(node), length, 8));
  return [
    count
      ? fold("risk:newly", `${counted(count, "node")} newly down to one path`, newly, count,
        { class: "warning" })
      : reassure(atRisk, "No node is newly down to one path."),
    total > count && fold("risk:all", `${counted(total, "node")} with one path in all`, all, total),
  ];
}

function worst() {
  if (!critical.value) return pending(critical);
  const { critical: all, critical_count: total } = critical.value;
  if (!total) return reassure(critical, "No single failure would cut anything off.");
  const entry = (each) => row(itemsIn(each)[0],
    h("span", { class: "aside" }, `would cut off ${number(each.newly_cut_off_count)}`));
  return [h("h3", null, "Single points of failure"), list("critical", all, total, 3, entry)];
}

export function risks() {
  return section("risks", "At risk", state.value?.terminals > 0 && exposed(), worst(),
    (atRisk.isBehind || critical.isBehind) && note("Catching up: the latest events are not counted yet."));
}
