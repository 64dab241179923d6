// Building elements and wording numbers. Text enters the page only as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** A name, isolated so that right-to-left marks in it cannot reorder the words around it. */
export const isolated = (text) => element("bdi", "", text);

export function button(onClick, ...children) {
  const made = element("button", "", ...children);
  made.addEventListener("click", onClick);
  return made;
}

export const number = (value) => value.toLocaleString("en");

export const plural = (count, noun) => (count === 1 ? noun : `${noun}s`);

export const counted = (count, noun) => `${number(count)} ${plural(count, noun)}`;

export function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min`;
  if (whole < 172800) return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
  return `${Math.floor(whole / 86400)} days`;
}
