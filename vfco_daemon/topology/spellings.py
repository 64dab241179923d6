"""Finds nodes and ports under names that are not spelt as the topology spells them.

Its tables follow from the names, so an index stores none. They are made on first use.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.patterns import folded
from vfco_daemon.topology.loose_names import LooseNames
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.ports import port_key

_WITH_NUMBER = re.compile(r"(?:\[(.+)\]|([^:]+)):(\d{1,5})")
_MOST_COLONS = 16
_NODES_REMEMBERED = 1 << 14

# The links at each of a node's ports: by the port's name, by that in any case, and by its key.
_Ports: TypeAlias = tuple[dict[str, tuple[int, ...]], ...]


class Spellings:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._links = parts.link_table()
        self.loose = LooseNames(parts)
        self._ports: dict[int, _Ports] = {}

    def prepare(self) -> None:
        self.loose.prepare()
        _ = self._by_node, self._by_link

    def nodes(self, name: object) -> tuple[int, ...]:
        """The node with this id, or else all with this label or alias; in either Unicode form."""
        for form in forms_of(name):
            if (index := self._parts.names.get(form)) >= 0:
                return (index,)
            if holders := self._parts.labels.named(form):
                return holders
        return ()

    def nodes_loosely(self, name: str) -> tuple[int, ...]:
        """Those that fit most closely: as it is, but for a `:9100`, the case, and the domain."""
        if found := self.nodes(name):
            return found
        if not (parts := _WITH_NUMBER.fullmatch(name)):
            return self.loose.fit(name).nodes
        host = parts[1] or parts[2]
        found = self.nodes(host) or self.loose.fit(name).nodes or self.loose.fit(host).nodes
        return () if any(self.links_at(node, parts[3]) for node in found) else found

    def links(self, name: str, *, loosely: bool = False) -> tuple[int, ...]:
        """The links with this id, or at this `node:port`."""
        for form in forms_of(name):
            if found := self._parts.link_names.named(form):
                return found
        found_at = {
            links
            for node, port in self.ends(name, loosely=loosely)
            if (links := self.links_at(node, port))
        }
        return found_at.pop() if len(found_at) == 1 else ()

    def ends(self, name: str, *, loosely: bool = False) -> Iterator[tuple[int, str]]:
        """Each way to read a name as `node:port`. Both halves may have colons of their own."""
        pieces = name.split(":", _MOST_COLONS)
        for count in range(1, len(pieces)):
            head, port = ":".join(pieces[:count]), ":".join(pieces[count:])
            # `sw1:1:2` is slot 1 and port 2, and no `sw1:9100` with a port 2.
            is_loose = loosely and not (port.isdigit() and _WITH_NUMBER.fullmatch(head))
            if len(nodes := self.nodes_loosely(head) if is_loose else self.nodes(head)) == 1:
                yield nodes[0], port

    def links_at(self, node: int, port: str) -> tuple[int, ...]:
        """None if the spelling fits several of the node's ports."""
        exact, by_case, by_key = self._ports_at(node)
        if not exact or port in exact:
            return exact.get(port, ())
        left_out = self._parts.left_out.names
        if left_out and folded(f"{self._parts.names[node]}:{port}") in left_out:
            return ()
        return by_case.get(folded(port)) or by_key.get(port_key(port), ())

    def ports(self, node: int) -> list[str]:
        return list(self._ports_at(node)[0])

    def is_end_of(self, link: int, name: str) -> bool:
        """Whether this is a port at one end of the link, rather than a cable or a panel's port."""
        nodes = self._links.ends(link)
        return any(node in nodes for node, _ in self.ends(name))

    def has_several_cables(self, link: int) -> bool:
        """A link of one cable has at most one name besides its ends' ports and a made-up id."""
        links, tags = self._by_link
        names = self._parts.link_names.names
        given = (tag for tag in tags[_span(links, link)].tolist() if not self._is_made(link, tag))
        return sum(not self.is_end_of(link, names[tag]) for tag in given) > 1

    def _is_made(self, link: int, tag: int) -> bool:
        """Whether this is the id that a link without one was given, from its ends."""
        parts = self._parts
        return "--" in parts.link_names.names[tag] and bool(parts.link_id_of[link] == tag)

    @cached_property
    def _by_link(self) -> tuple[Array, Array]:
        """The sorted links of every name, and that name."""
        names = self._parts.link_names
        tags = np.repeat(np.arange(len(names.names), dtype=np.int32), np.diff(names.starts))
        order = names.members.argsort(kind="stable")
        return names.members[order], tags[order]

    @cached_property
    def _by_node(self) -> tuple[Array, Array]:
        """The sorted ends of each link name's first link, and that name."""
        tags = self._parts.link_names
        if not tags.names:
            return np.empty(0, np.int32), np.empty(0, np.int32)
        ends = self._parts.link_ends()[tags.members[tags.starts[:-1]]].reshape(-1)
        order = ends.argsort(kind="stable")
        return ends[order], (order // 2).astype(np.int32)

    def _ports_at(self, node: int) -> _Ports:
        if (ports := self._ports.get(node)) is None:
            if len(self._ports) >= _NODES_REMEMBERED:
                self._ports = {}
            ports = self._ports[node] = self._read_ports(node)
        return ports

    def _read_ports(self, node: int) -> _Ports:
        ends, tags = self._by_node
        names, prefix = self._parts.link_names, f"{self._parts.names[node]}:"
        exact: dict[str, tuple[int, ...]] = {}
        by_case: dict[str, tuple[int, ...]] = {}
        by_key: dict[str, tuple[int, ...]] = {}
        for tag in tags[_span(ends, node)].tolist():
            name, links = names.names[tag], names.at(tag)
            if name.startswith(prefix) and not self._is_made(links[0], tag):
                port = name.removeprefix(prefix)
                exact[port] = links
                for table, key in ((by_case, folded(port)), (by_key, port_key(port))):
                    table[key] = links if table.get(key, links) == links else ()
        return exact, by_case, by_key


def forms_of(name: object) -> tuple[object, ...]:
    """macOS writes an accent as a character of its own, and most else as part of the letter."""
    if not isinstance(name, str) or name.isascii():
        return (name,)
    return name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)


def _span(ascending: Array, value: int) -> slice:
    return slice(*ascending.searchsorted(np.array([value, value + 1], ascending.dtype)))
