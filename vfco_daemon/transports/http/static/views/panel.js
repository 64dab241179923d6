// All about the chosen node, link or group, or the members of a folded mark.

import { details, drawing, paths, why } from "../data/answers.js";
import { group, itemsIn, keyOf, node } from "../data/items.js";
import { titleOf } from "../data/names.js";
import { isPicked, select, selection, show, togglePick } from "../data/selection.js";
import { h } from "../vendor/preact.module.js";
import * as part from "./parts.js";
import { counted } from "./text.js";

const { button, itemButton, list, note, pending, reassure, row, section, tag } = part;

function margin() {
  if (!paths.isCurrent) return pending(paths);
  const { count, paths: all, cut } = paths.value;
  const words = `Margin: ${counted(count, "disjoint path")} to the terminals.`;
  const path = (names, at) => h("li", { key: at, class: `path path-${at % 4}` },
    list(`path:${at}`, names.slice(1), names.length - 1, 12, (name) =>
      h("li", { key: name }, itemButton(node(name)))));
  const items = itemsIn(cut);
  return [
    count > 1 ? reassure(paths, words) : h("p", { class: "warning" }, words),
    list("paths", all, count, 4, path),
    count > 0 && h("details", null, h("summary", null, "A smallest cut"),
      list("cut", items, items.length, 8)),
  ];
}

function reason() {
  if (!why.value) return pending(why);
  const { status, behind, repairs, likely_repairs: likely } = why.value;
  if (status === "ok") return pending(why);
  const down = behind ? "Down, but behind another failure: perhaps only unreachable." : "Down.";
  const needed = (id, title, set) => {
    const items = itemsIn(set);
    return [h("h3", null, title), list(id, items, items.length, 8)];
  };
  const differs = repairs && JSON.stringify(repairs) !== JSON.stringify(likely);
  return [
    h("p", { class: "bad" }, status === "down" ? down : "Cut off."),
    likely ? needed("likely", "It is back once these are", likely) : note("No repair brings it back."),
    differs && needed("exact", "If all that is reported down really is", repairs),
  ];
}

function neighbour({ node: other, links }) {
  const cable = (link) => h("span", { key: keyOf(link), class: "cable" },
    itemButton(link, Array.isArray(link.name) ? "link" : link.name),
    part.statusTag(link), part.pickButton(link));
  return row(other, h("span", { class: "cables" }, links.map(cable)));
}

function ofNode({ entry, terminal, transit, attributes, neighbours, count }) {
  const facts = titleOf(entry.name) === entry.name ? attributes : [["Id", [entry.name]], ...attributes];
  return [
    h("p", null, terminal && tag("terminal"), !transit && tag("no transit")),
    entry.status === "up" ? (paths.isWanted && margin()) : reason(),
    facts.length > 0 && h("dl", null,
      facts.map(([name, values]) => [h("dt", null, name), h("dd", null, values.join(", "))])),
    h("h3", null, counted(count, "neighbour")),
    list("details:neighbours", neighbours, count, 50, neighbour),
  ];
}

function body() {
  if (!details.value) return pending(details);
  const { entry, groups, members, count } = details.value;
  return [
    entry.kind === "node" ? ofNode(details.value) : [
      entry.status === "down" && h("p", { class: "bad" }, "Down."),
      h("h3", null, entry.kind === "group" ? counted(count, "member") : "Ends"),
      list("details:members", members, count, 50),
    ],
    groups.length > 0 && [
      h("h3", null, "Groups"), list("groups", groups.map(group), groups.length, 8),
    ],
  ];
}

function ofFold() {
  const { marks, opened, members, asked } = drawing.value ?? {};
  if (asked?.opened !== selection.fold) return ["Folded nodes", pending(drawing)];
  if (opened === null) return ["Folded nodes", note("The address names a node that is not in this network.")];
  const { title, count } = marks[opened];
  return [`${counted(count, "node")}${title && `: ${title}`}`, list("members", members, count, 50)];
}

export function panel() {
  const { shown, fold } = selection;
  if (!shown && fold === null) {
    return section("panel", "Details", note("Choose a node, a link or a group, anywhere on the page."));
  }
  const close = button("Close", () => select({ shown: null, fold: null }));
  if (!shown) {
    const [title, members] = ofFold();
    return section("panel", h("bdi", null, title), h("div", { class: "actions" }, close), members);
  }
  const pick = isPicked(shown) ? "Remove from what-if" : "Add to what-if";
  return section("panel", h("bdi", null, part.wordsFor(shown)),
    h("div", { class: "actions" },
      button(pick, () => togglePick(shown), { id: "pick", class: "main" }),
      button("Centre map", () => show(shown)), close),
    body());
}
