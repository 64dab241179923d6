// The pieces that all panels are made of. Names only ever become text nodes and attributes.

import { keyOf } from "../data/items.js";
import { endsOf, titleOf } from "../data/names.js";
import { isLive } from "../data/pulse.js";
import { isPicked, lengthOf, setLength, show, togglePick } from "../data/selection.js";
import { Fragment, h } from "../vendor/preact.module.js";
import { number, sentence } from "./text.js";

const STATUSES = { down: "down", cut_off: "cut off" };
// The list that was just made longer, and the entry that should then have the focus.
let awaited = null;

export const note = (...children) => h("p", { class: "note" }, ...children);
export const tag = (text, kind = "") => h("span", { class: `tag ${kind}` }, text);

export function button(text, onClick, more = {}) {
  return h("button", { type: "button", onClick, ...more }, text);
}

/** Keys each part by its place. Without keys, one that comes or goes has its siblings rebuilt. */
function keyed(parts) {
  return parts.map((part, key) => h(Fragment, { key }, Array.isArray(part) ? keyed(part) : part));
}

export function section(id, title, ...children) {
  const heading = h("h2", { id: `${id}-title`, tabIndex: -1 }, title);
  return h("section", { id, key: id, "aria-labelledby": `${id}-title` }, heading, keyed(children));
}

export function wordsFor({ kind, name }) {
  if (kind === "node") return titleOf(name);
  if (kind === "group") return `group ${name}`;
  const ends = endsOf(name)?.map(titleOf).join(" – ");
  return Array.isArray(name) ? `link ${ends}` : `link ${name}${ends ? `, ${ends}` : ""}`;
}

/** The keyboard follows to the panel, and the list that it came from may be gone. */
export function open(item) {
  show({ kind: item.kind, name: item.name });
  setTimeout(() => document.getElementById("panel-title")?.focus({ preventScroll: true }));
}

export function itemButton(item, text = wordsFor(item)) {
  return button(h("bdi", null, text), () => open(item), { class: "item" });
}

export function pickButton(item) {
  return button(isPicked(item) ? "✓" : "+", () => togglePick(item), {
    class: "pick",
    title: "What if this went down?",
    "aria-label": `What if: ${wordsFor(item)}`,
    "aria-pressed": isPicked(item),
  });
}

export const statusTag = ({ status }) => STATUSES[status] && tag(STATUSES[status], status);

/** An item that can be opened, and added to the what-if. */
export function row(item, ...more) {
  const words = h("div", null, itemButton(item), statusTag(item), ...more);
  return h("li", { key: keyOf(item), class: "row" }, words, pickButton(item));
}

/** A list of `total` entries, which opens to its end. Whoever fetches it reads `limitFor(id)`. */
export function list(id, entries, total, first, draw = (item) => row(item)) {
  const length = lengthOf(id, first);
  const shown = entries.slice(0, total === length + 1 ? total : length);
  const rest = total - shown.length;
  const step = Math.min(rest, Math.max(100, Math.min(shown.length, 1000)));
  const lengthen = () => {
    awaited = { id, at: shown.length };
    setLength(id, Math.max(length, shown.length + step));
  };
  const text = `Show ${number(step)} more${step < rest ? ` of ${number(rest)}` : ""}`;
  return [
    h("ul", { "data-list": id }, shown.map(draw)),
    rest > 0 && button(text, lengthen, { class: "more" }),
  ];
}

export function focusNewEntry() {
  if (!awaited) return;
  const lists = [...document.querySelectorAll("[data-list]")];
  const entry = lists.find((each) => each.dataset.list === awaited.id)?.children[awaited.at];
  if (!entry) return;
  const from = document.activeElement;
  if (from === document.body || from.matches(".more")) {
    entry.querySelector("button")?.focus({ preventScroll: true });
  }
  awaited = null;
}

/** Why there is nothing to show yet. */
export function pending({ error }) {
  if (!isLive()) return note("Not known while the state cannot be trusted.");
  return note(error ? `No answer. ${sentence(error.message)}` : "Checking…");
}

/** Good news is only ever shown through this. */
export function reassure(follower, ...words) {
  return follower.isCurrent ? h("p", { class: "fine" }, ...words) : pending(follower);
}
