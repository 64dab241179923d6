// Numbers and times in words.

import { now } from "../data/pulse.js";

export const number = (value) => value.toLocaleString("en");

export function counted(count, noun, plural = `${noun}s`) {
  return `${number(count)} ${count === 1 ? noun : plural}`;
}

export function duration(seconds) {
  const [s, minutes, hours] = [1, 60, 3600].map((unit) => Math.floor(Math.max(0, seconds) / unit));
  if (minutes < 1) return `${s} s`;
  if (hours < 1) return `${minutes} min`;
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} days`;
}

/** In the viewer's zone, with the day unless that is today. */
export function clock(time) {
  const date = new Date(time * 1000);
  const hour = date.toTimeString().slice(0, 8);
  if (date.toDateString() === new Date(now() * 1000).toDateString()) return hour;
  return `${date.toDateString().slice(0, 10)} ${hour.slice(0, 5)}`;
}

export const since = (time) => `since ${clock(time)} (${duration(now() - time)})`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1).replace(/\.?$/, ".");
