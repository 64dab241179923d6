// What the user has chosen. All of `selection` is in the address, so it can be sent to a colleague.

import { changed } from "./changes.js";
import { itemOf, keyOf, node } from "./items.js";

// `around` is null while the map follows the worst outage.
export const selection = { service: null, shown: null, fold: null, around: null, whatIf: [] };
// A phone shows one `tab` at a time.
export const screen = { tab: "status", places: null, query: "" };
const lengths = new Map();

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  // What cannot be read is taken for a node's name. Leaving it out could make the rest look safe.
  const read = (keys) => keys.map((key) => itemOf(key) ?? node(key));
  const items = (keys) => [...new Map(read(keys).map((item) => [keyOf(item), item])).values()];
  Object.assign(selection, {
    service: given.get("service") || null,
    shown: itemOf(given.get("show")),
    fold: given.get("fold"),
    around: given.has("around") ? items(given.getAll("around").filter(Boolean)) : null,
    whatIf: items(given.getAll("down")),
  });
  if (selection.shown) selection.around ??= [selection.shown];
  if (selection.shown || selection.whatIf.length) screen.tab = selection.shown ? "map" : "what-if";
  changed();
}

export function select(change) {
  const { service, shown, fold, around, whatIf } = Object.assign(selection, change);
  const pairs = [
    ["service", service],
    ...whatIf.map((item) => ["down", keyOf(item)]),
    ["show", shown && keyOf(shown)],
    ["fold", fold],
    ...(around?.length === 0 ? [""] : (around ?? []).map(keyOf)).map((key) => ["around", key]),
  ];
  const hash = `${new URLSearchParams(pairs.filter(([, value]) => value !== null))}`;
  history.replaceState(null, "", hash ? `#${hash.replaceAll("%3A", ":")}` : location.pathname);
  changed();
}

export function setScreen(change) {
  Object.assign(screen, change);
  changed();
}

/** Opens an item's panel, and draws the map around it. */
export function show(item) {
  screen.tab = "map";
  select({ shown: item, fold: null, around: [item] });
}

export const isPicked = (item) => selection.whatIf.some((each) => keyOf(each) === keyOf(item));

export function togglePick({ kind, name }) {
  const others = selection.whatIf.filter((each) => keyOf(each) !== keyOf({ kind, name }));
  select({ whatIf: isPicked({ kind, name }) ? others : [...others, { kind, name }] });
}

/** How many entries the user has asked to see of a list. */
export const lengthOf = (list, first = 0) => lengths.get(list) ?? first;

/** How many to fetch for the lists whose ids begin alike. A list never hides just one entry. */
export function limitFor(prefix, least) {
  const found = [...lengths].filter(([list]) => list.startsWith(prefix));
  return 1 + Math.max(least, ...found.map(([, length]) => length));
}

export function setLength(list, length) {
  if (length === null) lengths.delete(list);
  else lengths.set(list, length);
  changed();
}

export function followAddress() {
  addEventListener("hashchange", readAddress);
  readAddress();
}
