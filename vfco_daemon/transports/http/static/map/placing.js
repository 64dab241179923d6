// Keeps a drawing together with its layout. The same marks and lines keep their places.

import { changed } from "../data/changes.js";
import { number } from "../views/text.js";

const FONT = "600 12px system-ui, sans-serif";
const WIDEST = 150;
const ruler = document.createElement("canvas").getContext("2d");
const worker = new Worker(new URL("layout.js", import.meta.url));
ruler.font = FONT;

let placed = null;
let awaited = null;
let failed = null;

export const hasFailed = () => failed !== null;
export const countOf = ({ count }) => `${number(count)} nodes`;

/** A fold has room for its second line in any state, so that no event changes its size. */
function sizeOf(mark) {
  const widthOf = (text) => Math.ceil(ruler.measureText(text).width);
  const width = Math.min(WIDEST, widthOf(mark.title) + 30);
  if (mark.count === 1) return { width: Math.max(width, 48), height: 28 };
  return { width: Math.max(width, widthOf(`${number(mark.count)} of ${number(mark.count)} cut off`)), height: 38 };
}

worker.onmessage = ({ data }) => {
  placed = { ...awaited, ...data };
  awaited = failed = null;
  changed();
};
worker.onerror = () => {
  [failed, placed, awaited] = [awaited?.shape ?? "", null, null];
  changed();
};

/** The last drawing that has been laid out, or null. */
export function place(drawing, room) {
  if (!drawing) return null;
  const marks = drawing.marks.map(({ name, count, title, tier, position }) =>
    ({ name, count, title, tier, position }));
  const lines = drawing.lines.map(({ u, v }) => [u, v]);
  const shape = JSON.stringify([marks, lines, drawing.places]);
  if (placed?.shape === shape) {
    placed.drawing = drawing;
  } else if (!awaited && shape !== failed && room.width > 0) {
    const sizes = marks.map(sizeOf);
    awaited = { shape, drawing, sizes };
    const sized = marks.map((mark, at) => ({ ...mark, ...sizes[at] }));
    worker.postMessage({ marks: sized, lines, places: drawing.places, room });
  }
  const isOfThis = placed && ["setup", "service"].every((key) => placed.drawing[key] === drawing[key]);
  return isOfThis ? placed : null;
}
