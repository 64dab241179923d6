// Finds nodes, groups and links. Enter opens the first, and Shift+Enter adds it to the what-if.

import { found } from "../data/answers.js";
import { screen, setLength, setScreen, togglePick } from "../data/selection.js";
import { h } from "../vendor/preact.module.js";
import { list, note, open, pending } from "./parts.js";
import { counted } from "./text.js";

const field = () => document.getElementById("search");
// What Enter asked for, if it came before the matches did.
let action = null;

function close() {
  action = null;
  field().value = "";
  setScreen({ query: "" });
}

function onInput({ target }) {
  action = null;
  setLength("found", null);
  setScreen({ query: target.value.trim() });
}

function onKeyDown(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    const stops = [...event.currentTarget.querySelectorAll("input, .item, .more")];
    const from = event.target.closest("li")?.querySelector(".item") ?? event.target;
    stops[stops.indexOf(from) + step]?.focus();
    event.preventDefault();
  } else if (event.key === "Escape") {
    field().focus();
    close();
  } else if (event.key === "Enter" && event.target === field() && screen.query) {
    action = event.shiftKey ? togglePick : open;
    actOnFirstMatch();
  }
}

export function actOnFirstMatch() {
  const first = found.value?.matches[0];
  if (!action || !first) return;
  action(first);
  close();
}

function matches() {
  if (!found.value) return pending(found);
  const { matches: entries, count } = found.value;
  return [note(counted(count, "match", "matches")), list("found", entries, count, 8)];
}

export function searchBox() {
  const onClick = ({ target }) => target.closest(".item") && close();
  return h("div", { id: "search-box", role: "search", onKeyDown, onClick },
    h("input", {
      id: "search", type: "search", autocomplete: "off", spellcheck: false, maxLength: 200, onInput,
      placeholder: "Find a node, link or group", "aria-label": "Find a node, link or group",
    }),
    screen.query && h("div", { id: "matches" }, matches()));
}

export function listenForSearch() {
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input")) return;
    event.preventDefault();
    field().focus();
  });
  addEventListener("pointerdown", ({ target }) => {
    if (screen.query && !target.closest("#search-box")) close();
  });
}
