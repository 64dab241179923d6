"""Lets attributes, such as a full host name or an address, name a node too."""

import ipaddress
import re
from collections.abc import Iterable, Iterator, Sequence

from vfco_daemon.errors import UnknownNameError
from vfco_daemon.topology.attribute_table import attribute_key, values_in
from vfco_daemon.topology.parts import Parts, Tags
from vfco_daemon.topology.readers.cables import PLACEHOLDERS
from vfco_daemon.wording import counted, quoted, quoted_list, suggestion

_ADDRESS = re.compile(r"(\d+\.\d+\.\d+\.\d+|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*)(?:/\d+)?")


def names_in(cell: str) -> Iterator[str]:
    for value in values_in(cell.replace(";", ",")):
        addresses = [_ADDRESS.fullmatch(word) for word in value.split()]
        if all(addresses):
            for address in filter(None, addresses):
                yield from _spellings(address[1])
        elif value not in PLACEHOLDERS and any(map(str.isalnum, value)):
            yield value


def _spellings(address: str) -> set[str]:
    """Monitors write an IPv6 address in its shortest form."""
    try:
        return {address, str(ipaddress.IPv6Address(address))} if ":" in address else {address}
    except ValueError:
        return {address}


def aliases_from(
    parts: Parts, attributes: Sequence[str], columns: Sequence[str]
) -> Iterator[tuple[int, str]]:
    """Each node with each of its aliases. A device table's `columns` count even if empty."""
    table = parts.node_attributes
    known = [*dict.fromkeys([*table.names, *columns])]
    for name in attributes:
        if attribute_key(name) not in map(attribute_key, known):
            have = f"only {quoted_list(known, 30)}" if known else "nor any other (see --devices)"
            raise UnknownNameError(
                f"the nodes have no attribute {quoted(name)}, {have}{suggestion(name, known)}"
            )
        if not table.has(name):
            parts.warnings.append(f"--aliases: {quoted(name)} is empty for every node")
        texts, nodes = table.cells(name)
        for node, cell in zip(nodes.tolist(), table.texts.take(texts), strict=True):
            yield from ((node, alias) for alias in names_in(cell))


def add_aliases(parts: Parts, aliases: Iterable[tuple[int, str]]) -> None:
    """Labels keep their places in the table, so `label_of` holds."""
    holders = {name: set(nodes) for name, nodes in parts.labels.to_lists().items()}
    shared: dict[str, None] = {}
    clashes: dict[str, None] = {}
    for node, alias in sorted(set(aliases)):
        if (owner := parts.names.get(alias)) < 0:
            nodes = holders.setdefault(alias, set())
            if nodes and node not in nodes:
                shared[alias] = None
            nodes.add(node)
        elif owner != node:
            clashes[alias] = None
    parts.labels = Tags.of(holders)
    if shared:
        parts.warnings.append(
            "an alias that several nodes share names none of them: "
            + counted(len(shared), "such name", list(shared), "namely")
        )
    if clashes:
        parts.warnings.append(
            "a name that is one node's id and another's alias means the id; if they are one "
            "device, give it one name in the links: "
            + counted(len(clashes), "such name", list(clashes), "namely")
        )
