// What is out of reach, worst first, and the failures that cut nothing off.

import { around, causesOf, isParted, pieces, repairs, state } from "../data/answers.js";
import { keyOf, node } from "../data/items.js";
import { isLeaf } from "../data/names.js";
import { now } from "../data/pulse.js";
import { select, setScreen } from "../data/selection.js";
import { h } from "../vendor/preact.module.js";
import * as part from "./parts.js";
import { counted, number, since } from "./text.js";

const { button, itemButton, list, note, pending, reassure, section, tag } = part;
const NEWS_SECONDS = 15 * 60;
const OLD_SECONDS = 24 * 3600;
const began = (failure) => failure.sources[0].since;

function named(item) {
  if (item.known) return itemButton(item);
  return [h("bdi", null, `${item.kind} ${[item.name].flat().join(" – ")}`), tag("not in the topology")];
}

function failure(each) {
  const sources = each.sources.map(({ source, overdue }) => source + (overdue ? " (overdue)" : ""));
  return h("li", { key: keyOf(each) }, named(each), each.drain && tag("planned"),
    h("small", null, `${sources.join(", ")} · ${since(began(each))}`));
}

function bestRepair({ causes, unreachable_count: lost }) {
  if (!repairs.value) return pending(repairs);
  const keys = new Set(causes.map(keyOf));
  for (const repair of repairs.value.repairs) {
    const kind = ["node", "link", "group"].find((each) => each in repair);
    const item = { kind, name: repair[kind] };
    if (!keys.has(keyOf(item))) continue;
    const count = repair.restored_count;
    return h("p", { class: "repair" }, "Best repair: ", itemButton(item),
      ` restores ${count === lost && count > 1 ? "all " : ""}${number(count)}`);
  }
  const isWhole = repairs.value.repairs.length === repairs.value.repairs_count;
  if (!repairs.isCurrent) return pending(repairs);
  return note(isWhole ? "No single repair restores any." : "Its repairs rank below the best 2,000.");
}

function outage(each) {
  const { causes, unreachable, unreachable_count: count, behind_count: behind } = each;
  const id = `outage:${unreachable[0]}`;
  const keys = (items) => items.map(keyOf).join();
  const locate = () => {
    select({ around: causes.length ? causesOf(each) : [node(unreachable[0])] });
    setScreen({ tab: "map" });
  };
  const isDrawn = causes.length > 0 && keys(around()) === keys(causesOf(each));
  return h("li", { key: id, class: "outage" },
    h("div", { class: "top" },
      h("h3", null, `${counted(count, "node")} unreachable`),
      button("Map", locate, { "aria-pressed": isDrawn })),
    note(causes.length ? since(Math.max(...causes.map(began))) : "No failure borders them."),
    causes.length > 0 && [
      h("h4", null, each.causes_count > 1 ? "Causes" : "Cause"),
      list(`${id}:causes`, causes, each.causes_count, 3, failure),
      bestRepair(each),
    ],
    h("details", null, h("summary", null, "Who is behind it", behind > 0 && ` (${number(behind)} reported down)`),
      list(`${id}:nodes`, unreachable.map(node), count, 20)));
}

function parted({ terminal_components: count }) {
  const all = pieces.value?.pieces ?? [];
  const piece = (names, at) => h("li", { key: names[0] }, h("h4", null, `Piece ${at + 1}`),
    list(`piece:${at}`, names.map(node), names.length, 3));
  return h("div", { class: "outage" },
    h("h3", null, `The terminals are parted into ${number(count)} pieces`),
    note("No path leads from one piece to another."),
    list("pieces", all, all.length, 3, piece));
}

export function outages() {
  const present = state.value;
  if (!present) return section("outages", "Outages", pending(state));
  const elsewhere = (present.services ?? [])
    .filter(({ name, cut_off_count: count }) => count && name !== present.service);
  const other = ({ name, cut_off_count: count }) => h("p", { key: name, class: "warning" },
    `${counted(count, "node")} cut off in the service `,
    button(name, () => select({ service: name === "default" ? null : name }), { class: "item" }));
  const scope = present.services?.length > 1 ? ` in ${present.service}` : "";
  return section("outages", "Outages",
    isParted(present) && parted(present),
    list("outages", present.outages, present.outages_count, 6, outage),
    !present.outages_count && !isParted(present) && reassure(state, `Nothing is cut off${scope}.`),
    elsewhere.map(other));
}

/** Routers, links and groups stay in sight for a day, and hosts while they are news. */
export function otherFailures() {
  const { other_failures: all = [], other_failures_count: total = 0 } = state.value ?? {};
  if (!total) return null;
  const isHost = (each) => each.known && each.kind === "node" && isLeaf(each.name) !== false;
  const isOld = (each) => now() - began(each) > (isHost(each) ? NEWS_SECONDS : OLD_SECONDS);
  const recent = all.filter((each) => !isOld(each)).sort((a, b) => isHost(a) - isHost(b));
  const older = all.filter(isOld);
  // Until the list reaches back to an old host, those that it leaves out may be news too.
  const hasOldHost = older.some((each) => isHost(each) && isLeaf(each.name));
  if (all.length < total && recent.some(isHost) && !hasOldHost) {
    return section("failures", "Other failures", list("state:recent", [...recent, ...older], total, 4, failure));
  }
  const rest = total - recent.length;
  // The daemon's list has both kinds, so the old ones are at its end.
  const old = [...recent.map(() => null), ...older];
  return section("failures", "Other failures",
    list("state:recent", recent, recent.length, 4, failure),
    rest > 0 && h("details", null, h("summary", null, `${number(rest)} older`),
      list("state:old", old, total, recent.length + 20, (each) => each && failure(each))));
}

export function suspects() {
  const { suspects: all = [], suspects_count: total = 0 } = state.value ?? {};
  const suspect = (each) => h("li", { key: `${each.source} ${keyOf(each)}` }, named(each),
    h("small", null, `${each.source} · ${each.reason} · ${since(each.since)}`));
  return total > 0 && section("suspects", "Suspected",
    note("These count as down for verdicts."), list("state:suspects", all, total, 4, suspect));
}
