// The map. Each mark is a button, so a tap, the keyboard and a screen reader all find it exactly.

import { around, drawing, paths, state } from "../data/answers.js";
import { byKind, link, node } from "../data/items.js";
import { isLive } from "../data/pulse.js";
import { select, selection, setScreen, show, togglePick } from "../data/selection.js";
import { h } from "../vendor/preact.module.js";
import { button, wordsFor } from "../views/parts.js";
import { counted, number } from "../views/text.js";
import { countOf, hasFailed, place } from "./placing.js";
import { adopt, fit, gestures, room, viewport, zoom } from "./viewport.js";

// Worst first. A sign tells each apart without its colour.
const CONDITIONS = [
  { field: "down", sign: "✕", words: "down" },
  { field: "cut_off", sign: "!", words: "cut off" },
  { field: "picked", sign: "?", words: "in what-if" },
  { field: "victims", sign: "↓", words: "at stake" },
];

/** Once the user has touched the map, no outage takes it elsewhere. */
const hold = (change = {}) => select({ around: around(), ...change });
const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

function choose(item, { shiftKey }) {
  if (shiftKey) togglePick(item);
  hold(shiftKey ? {} : { shown: item, fold: null });
}

function share({ title, count, ...tallies }, { field, words }) {
  const whole = title && tallies[field] < count ? ` of ${number(count)}` : "";
  return `${number(tallies[field])}${whole} ${words}`;
}

function mark(each, { x, y }, { width, height }, isChosen) {
  const found = CONDITIONS.filter(({ field }) => each[field] > 0);
  const isFold = each.count > 1;
  const told = found.map(({ field, words }) => (isFold ? `${number(each[field])} ${words}` : words));
  // A fold takes the look of what most of its troubled nodes share.
  const main = isFold ? found.toSorted((a, b) => each[b.field] - each[a.field])[0] : found[0];
  const isPartly = isFold && main && 2 * each[main.field] < each.count;
  const classes = [isFold && "fold", each.terminal && "terminal", main?.field, isPartly && "partly"];
  const [first, second] = isFold
    ? [each.title || countOf(each), main ? share(each, main) : each.title && countOf(each)]
    : [each.title];
  const words = [first, second, ...told, isFold && countOf(each), each.terminal && "terminal"];
  const name = [...new Set(words.filter(Boolean))].join(", ");
  return h("button", {
    key: each.name,
    type: "button",
    class: ["mark", ...classes].filter(Boolean).join(" "),
    style: { left: `${x - width / 2}px`, top: `${y - height / 2}px`, width: `${width}px`, height: `${height}px` },
    title: name,
    "aria-label": name,
    "aria-pressed": isChosen,
    "data-name": each.name,
    onClick: (event) => (isFold ? hold({ shown: null, fold: each.name }) : choose(node(each.name), event)),
    onDblClick: () => show(node(each.name)),
  }, h("bdi", { "data-sign": isFold ? undefined : main?.sign }, first), " ",
  second && h("small", null, second));
}

function curve(route) {
  const at = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;
  const bends = route.slice(1, -1).map((bend, i, all) => {
    const next = all[i + 1];
    return `Q${at(bend)} ${at(next ? { x: (bend.x + next.x) / 2, y: (bend.y + next.y) / 2 } : route.at(-1))}`;
  });
  return `M${at(route[0])}${bends.join("") || `L${at(route[1])}`}`;
}

/** For each pair of marks that a disjoint path of the chosen node runs between, that path. */
function pathsBetween({ asked, located }) {
  const between = new Map();
  if (!paths.isCurrent) return between;
  const markOf = new Map(asked.locate.map((name, at) => [name, located[at]]));
  paths.value.paths.forEach((names, path) => names.slice(1).forEach((name, at) => {
    between.set([markOf.get(names[at]), markOf.get(name)].sort((a, b) => a - b).join(), path);
  }));
  return between;
}

function lines({ drawing: { marks, lines: all }, routes }, onPaths) {
  return all.map(({ u, v, links, down, picked }, at) => {
    const path = onPaths.get([u, v].join());
    const ends = [marks[u], marks[v]];
    const item = ends.every(({ count }) => count === 1) && link(ends.map(({ name }) => name));
    const classes = [
      "line", !item && "folded", down && (down === links ? "down" : "degraded"), picked && "picked",
      path !== undefined && `on-path path-${path % 4}`,
    ];
    const d = curve(routes[at]);
    return h("g", { key: at, class: classes.filter(Boolean).join(" ") },
      h("path", { d }),
      item && h("path", { d, class: "reach", onClick: (event) => choose(item, event) }));
  });
}

function sheet(placed) {
  const { drawing: shown, places, sizes, width, height } = placed;
  const isOfWhatIf = isSame(shown.asked.what_if, byKind(selection.whatIf));
  const marks = shown.marks.map((each) => (isOfWhatIf ? each : { ...each, picked: 0, victims: 0 }));
  const chosen = selection.shown?.kind === "node" ? selection.shown.name : selection.fold;
  const focus = [chosen, ...shown.asked.around.nodes].map((name) => marks.findIndex((each) => each.name === name));
  const troubled = marks.findIndex((each) => each.cut_off);
  const first = [...focus, troubled, marks.findIndex((each) => each.terminal), 0].find((at) => at >= 0);
  adopt(placed, places[first]);
  const { scale } = viewport;
  const inOrder = [...marks.keys()].sort((a, b) => marks[a].tier - marks[b].tier ||
    places[a].x - places[b].x || places[a].y - places[b].y);
  return h("div", { id: "frame", style: { width: `${width * scale}px`, height: `${height * scale}px` } },
    h("div", { id: "sheet", style: { width: `${width}px`, height: `${height}px`, transform: `scale(${scale})` } },
      h("svg", { width, height, "aria-hidden": true }, lines(placed, pathsBetween(shown))),
      inOrder.map((at) => mark(marks[at], places[at], sizes[at], marks[at].name === chosen))));
}

function caption(placed) {
  if (drawing.error) return `The map is out of date: ${drawing.error.message}`;
  if (hasFailed()) return "The map could not be laid out.";
  if (!placed) return "";
  if (!isLive()) return "Failures may be missing from this map.";
  if (drawing.isBehind) return "Catching up: the latest events are not drawn yet.";
  const items = around();
  if (placed.drawing.marks.length === state.value?.nodes) return counted(state.value.nodes, "node");
  if (!items.length) return "The whole network";
  return `Around ${items.length > 1 ? counted(items.length, "cause") : wordsFor(items[0])}`;
}

function tools(placed) {
  const { has_coordinates: hasCoordinates, places } = placed?.drawing ?? {};
  const zooming = (text, label, act) => button(text, () => (hold(), act()), { "aria-label": label });
  const isPart = placed?.drawing.marks.length < state.value?.nodes;
  const isAway = isPart && selection.around !== null && state.value?.outages_count > 0;
  return h("div", { id: "map-tools" },
    h("p", { id: "map-scope" }, caption(placed)),
    isAway && button("Follow outage", () => select({ around: null, fold: null })),
    isPart && around().length > 0 && button("Overview", () => select({ around: [], fold: null })),
    hasCoordinates && button(places ? "Tiers" : "Places", () => setScreen({ places: !places })),
    placed && [
      zooming("−", "Zoom out", () => zoom(1 / 1.25)),
      zooming("+", "Zoom in", () => zoom(1.25)),
      zooming("Fit", "Fit", () => fit(placed)),
    ]);
}

export function map() {
  const placed = place(drawing.value, room());
  const key = ({ field, sign, words }) =>
    h("li", null, h("i", { class: `swatch ${field}`, "data-sign": sign }), words);
  const isBusy = !placed || placed.drawing !== drawing.value || !isSame(placed.drawing.asked.around, byKind(around()));
  return h("section", { id: "map-box", "aria-label": "Map", class: isLive() ? "" : "doubted" },
    tools(placed),
    h("div", { id: "map", "aria-busy": isBusy, ...gestures }, placed && sheet(placed)),
    h("ul", { id: "legend" },
      key({ field: "terminal", words: "terminal" }), key({ field: "fold", words: "folded" }),
      CONDITIONS.map(key)));
}
