// An item is a node, a link or a group: `{kind, name}`. A link's name is its id, or its two ends.

export const node = (name) => ({ kind: "node", name });
export const link = (name) => ({ kind: "link", name });
export const group = (name) => ({ kind: "group", name });

/** Tells items apart, and stands for one in the address. */
export function keyOf({ kind, name }) {
  return Array.isArray(name) ? `ends:${JSON.stringify([...name].sort())}` : `${kind}:${name}`;
}

/** The inverse of `keyOf`, or null. */
export function itemOf(key) {
  const [, kind, name] = /^(node|link|group|ends):(.+)$/s.exec(key ?? "") ?? [];
  if (kind !== "ends") return kind ? { kind, name } : null;
  try {
    const ends = JSON.parse(name);
    return Array.isArray(ends) && ends.length === 2 ? link(ends.map(String)) : null;
  } catch {
    return null;
  }
}

/** As requests take them. */
export function byKind(items) {
  const named = (kind) => items.filter((item) => item.kind === kind).map((item) => item.name);
  return { nodes: named("node"), links: named("link"), groups: named("group") };
}

/** As replies give them. */
export function itemsIn({ nodes = [], links = [], groups = [] }) {
  return [...groups.map(group), ...nodes.map(node), ...links.map(link)];
}
