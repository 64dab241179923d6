// The drains that are held, the rules, and the recent history.

import { drains, history, state } from "../data/answers.js";
import { itemsIn } from "../data/items.js";
import { now } from "../data/pulse.js";
import { h } from "../vendor/preact.module.js";
import { list, pending, reassure, section, tag } from "./parts.js";
import { clock, counted, duration, sentence, since } from "./text.js";

function drain(each) {
  const items = itemsIn(each);
  return h("li", { key: each.id, class: "drain" },
    h("strong", null, each.owner ?? "No owner"), " ", h("bdi", { class: "aside" }, each.id),
    each.at_risk && tag("at risk", "down"),
    each.overdue && tag("overdue", "cut_off"),
    each.forced && tag("forced"),
    h("small", null, [each.reason, since(each.since), each.until && `until ${clock(each.until)}`]
      .filter(Boolean).join(" · ")),
    each.why.map(({ message }) => h("p", { class: "warning" }, sentence(message))),
    list(`drain:${each.id}`, items, items.length, 3));
}

function rule([name, { select, per, max_down: most, min_paths: least }]) {
  const terms = [
    select.join(", ") + (per ? ` per ${per}` : ""),
    most !== undefined && `at most ${most} down`,
    least !== undefined && `at least ${counted(least, "path")}`,
  ];
  return h("li", { key: name }, name, h("small", null, terms.filter(Boolean).join(" · ")));
}

export function heldDrains() {
  const { drains: all = [], problem } = drains.value ?? {};
  const rules = Object.entries(state.value?.rules ?? {});
  return section("drains", "Drains",
    problem && h("p", { class: "warning" }, sentence(problem)),
    list("drains", all, all.length, 4, drain),
    !all.length && !problem && reassure(drains, "None is held."),
    rules.length > 0 && h("details", null, h("summary", null, counted(rules.length, "rule")),
      list("rules", rules, rules.length, 10, rule)));
}

function notice(each) {
  const { began, ended, duration_seconds: seconds } = each;
  const lasted = ended ? `lasted ${duration(seconds)}` : `${duration(now() - began)}, ongoing`;
  return h("li", { key: `${each.time} ${each.key}` },
    h("small", null, clock(each.time), began ? ` · ${lasted}` : ""), each.summary);
}

export function recentHistory() {
  if (!history.value) return section("history", "History", pending(history));
  const { notices, notices_count: total, kept_since: kept, warnings } = history.value;
  return section("history", "History",
    warnings.map((warning) => h("p", { class: "warning" }, sentence(warning))),
    list("history", notices.toReversed(), total, 5, notice),
    !total && reassure(history, `No notice since ${clock(kept)}.`));
}
