// The search box: type, then pick with the mouse, or with the arrows and Enter.

import { search } from "./api.js";
import { button, byId, element, isolated } from "./text.js";

const PAUSE_MILLISECONDS = 150;

export function enableSearch(onPick) {
  const [box, input, list] = ["search-box", "search", "matches"].map(byId);
  let timer;

  function pick(node) {
    input.value = "";
    list.hidden = true;
    onPick(node);
  }

  function row(node) {
    const alias = node.label && node.label !== node.name;
    const id = alias ? [" ", element("span", "faint", isolated(node.name))] : [];
    return element("li", "", button(() => pick(node), isolated(node.label ?? node.name), ...id));
  }

  /** Resolves to the matches, or to none if the text has changed meanwhile. */
  async function look() {
    clearTimeout(timer);
    const text = input.value.trim();
    let nodes = [];
    let note = "No such node";
    try {
      if (text) nodes = (await search(text)).matches;
    } catch (error) {
      note = error.message;
    }
    if (text !== input.value.trim()) return [];
    const rows = nodes.length ? nodes.map(row) : [element("li", "", element("p", "faint", note))];
    list.replaceChildren(...rows);
    list.hidden = !text;
    return nodes;
  }

  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(look, PAUSE_MILLISECONDS);
  });
  box.addEventListener("keydown", async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      const stops = [input, ...list.querySelectorAll("button")];
      stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
    } else if (event.key === "Escape") {
      list.hidden = true;
    } else if (event.key === "Enter" && event.target === input) {
      const [first] = await look();
      if (first) pick(first);
    }
  });
  document.addEventListener("click", (event) => {
    if (!box.contains(event.target)) list.hidden = true;
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.matches("input")) {
      event.preventDefault();
      input.focus();
    }
  });
}
