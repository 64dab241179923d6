// The command that reserves a what-if, for a POSIX shell.

import { byKind } from "../data/items.js";

const USUAL_ADDRESS = "http://127.0.0.1:8470";

function quoted(word) {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A flag takes names as a line of CSV. */
function cell(name) {
  return /^\s|[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name;
}

/** With `=`, a value that begins with a dash is not taken for a flag. */
const flag = (name, value) => `--${name}${value.startsWith("-") ? "=" : " "}${quoted(value)}`;

export function drainCommand(items) {
  const { nodes, links, groups } = byKind(items);
  const address = new URL(".", location.href).href.replace(/\/$/, "");
  return [
    "vfco drain",
    // `--` would begin the command to run, so such a name goes as a selector, which a name is too.
    ...nodes.filter((name) => !name.startsWith("-")).map(quoted),
    ...nodes.filter((name) => name.startsWith("-")).map((name) => flag("select", name)),
    ...links.map((name) => flag("link", [name].flat().map(cell).join(","))),
    ...groups.map((name) => flag("group", cell(name))),
    ...(address === USUAL_ADDRESS ? [] : [flag("url", address)]),
  ].join(" ");
}
