// Replies name things by id. This looks up their labels, and the ends of links, once each.

import * as api from "./api.js";
import { changed } from "./changes.js";
import { isHeard, pulse } from "./pulse.js";

const BATCH = 1000;
const fresh = () => ({ nodes: new Map(), links: new Map() });
let known = fresh();
let wanted = { nodes: new Set(), links: new Set() };
let setup = null;
let isBusy = false;

function lookUp(kind, name) {
  if (!known[kind].has(name)) wanted[kind].add(name);
  return known[kind].get(name);
}

export const titleOf = (name) => lookUp("nodes", name)?.title ?? name;
export const isLeaf = (name) => lookUp("nodes", name)?.is_leaf;
export const endsOf = (name) => (Array.isArray(name) ? name : lookUp("links", name));

/** Call after drawing, which has then said what it lacks. */
export async function fetchNames() {
  if (setup !== pulse.revision?.setup) {
    [setup, known] = [pulse.revision?.setup, fresh()];
    return changed();
  }
  const [nodes, links] = [wanted.nodes, wanted.links].map((names) => [...names].slice(0, BATCH));
  wanted = { nodes: new Set(), links: new Set() };
  if (isBusy || !isHeard() || nodes.length + links.length === 0) return;
  const into = known;
  isBusy = true;
  const reply = await api.post("page", { ask: "names", nodes, links }).catch(() => null);
  isBusy = false;
  if (!reply) return;
  for (const name of nodes) into.nodes.set(name, null);
  for (const name of links) into.links.set(name, null);
  for (const each of reply.nodes) into.nodes.set(each.name, each);
  for (const [name, ...ends] of reply.links) into.links.set(name, ends);
  changed();
}
