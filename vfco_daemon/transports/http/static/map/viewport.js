// Zooming and panning. The map scrolls as any box does, so a finger or a wheel is never trapped.

import { changed } from "../data/changes.js";

// A new map is no smaller than can be read and tapped. "Fit" shows all of it regardless.
const LEAST_AT_FIRST = matchMedia("(pointer: coarse)").matches ? 0.9 : 0.72;
const box = () => document.getElementById("map");

export const viewport = { scale: 1 };
let shape = null;
let middle = null;
let afterDrawing = null;
let hasDragged = false;

export const room = () => ({ width: box()?.clientWidth ?? 0, height: box()?.clientHeight ?? 0 });

function fitting({ width, height }) {
  return Math.min((room().width - 1) / width, (room().height - 1) / height, 1.1);
}

function centre({ x, y }) {
  const { width, height } = room();
  box().scrollTo(x * viewport.scale - width / 2, y * viewport.scale - height / 2);
}

/** Only a map with other marks is zoomed anew, and only one around other items is scrolled. */
export function adopt(placed, point) {
  if (!room().width) return;
  const around = JSON.stringify(placed.drawing.asked.around);
  if (placed.shape !== shape) viewport.scale = Math.max(fitting(placed), LEAST_AT_FIRST);
  if (placed.shape !== shape || around !== middle) afterDrawing = () => centre(point);
  [shape, middle] = [placed.shape, around];
}

export function settleViewport() {
  afterDrawing?.();
  afterDrawing = null;
}

export function zoom(factor) {
  const { scrollLeft, scrollTop, clientWidth, clientHeight } = box();
  const [x, y] = [scrollLeft + clientWidth / 2, scrollTop + clientHeight / 2];
  const point = { x: x / viewport.scale, y: y / viewport.scale };
  viewport.scale = Math.min(3, Math.max(0.1, viewport.scale * factor));
  afterDrawing = () => centre(point);
  changed();
}

export const fit = (placed) => zoom(fitting(placed) / viewport.scale);

export const gestures = {
  onWheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.1 : 1 / 1.1);
  },
  onPointerDown: () => (hasDragged = false),
  onPointerMove({ pointerType, buttons, target, movementX, movementY }) {
    if (pointerType !== "mouse" || buttons !== 1 || (!hasDragged && target.closest(".mark"))) return;
    hasDragged ||= Math.abs(movementX) + Math.abs(movementY) > 1;
    box().scrollBy(-movementX, -movementY);
  },
  onClickCapture: (event) => hasDragged && event.detail > 0 && event.stopPropagation(),
};
