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
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.ports import port_key

# The last label of a host name has a letter, unlike that of an address or a version number.
_HOST_NAME = re.compile(r"([\w-]++)\.(?:[\w-]++\.(?!$))*+(?:[^\W\d][\w-]*+\.?)?")
_WITH_NUMBER = re.compile(r"(?:\[(.+)\]|([^:]+)):(\d{1,5})")
_MOST_COLONS = 16
_NODES_REMEMBERED = 1 << 14

# The links at each of a node's ports: by the port's name, and by its key.
_Ports: TypeAlias = tuple[dict[str, tuple[int, ...]], dict[str, tuple[int, ...]]]


class Spellings:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._ports: dict[int, _Ports] = {}

    def prepare(self) -> None:
        _ = self._by_host, self._by_node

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
            return self._fitting(name)
        host = parts[1] or parts[2]
        found = self.nodes(host) or self._fitting(name) or self._fitting(host)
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
            head = ":".join(pieces[:count])
            if len(nodes := self.nodes_loosely(head) if loosely else self.nodes(head)) == 1:
                yield nodes[0], name[len(head) + 1 :]

    def links_at(self, node: int, port: str) -> tuple[int, ...]:
        """None if the spelling fits several of the node's ports."""
        exact, by_key = self._ports_at(node)
        return exact.get(port) or (by_key.get(port_key(port), ()) if by_key else ())

    def ports(self, node: int) -> list[str]:
        return list(self._ports_at(node)[0])

    def _fitting(self, name: str) -> tuple[int, ...]:
        hashes, owners = self._by_host
        folded = _folded(name)
        host = _host(folded)
        places = owners[slice(*hashes.searchsorted([hash(host), hash(host) + 1]))].tolist()
        fits = [(text, nodes) for text, nodes in map(self._name_at, places) if _host(text) == host]
        if self._parts.names.numbered:
            fits += [(host, self.nodes(host))] if host in self._parts.names else []
        closest = [fit for fit in fits if fit[0] == folded] or fits
        return tuple(sorted({node for _, nodes in closest for node in nodes}))

    def _name_at(self, place: int) -> tuple[str, tuple[int, ...]]:
        labels = self._parts.labels
        if place < len(labels.names):
            return _folded(labels.names[place]), labels.at(place)
        node = place - len(labels.names)
        return _folded(self._parts.names[node]), (node,)

    @cached_property
    def _by_host(self) -> tuple[Array, Array]:
        """The sorted hashes of every label's and every id's host, and whose each is."""
        tables = [self._parts.labels.names, *[self._parts.names][self._parts.names.numbered :]]
        hosts = (hash(_host(_folded(name))) for table in tables for name in table)
        hashes = np.fromiter(hosts, np.int64)
        order = hashes.argsort()
        return hashes[order], order.astype(np.int32)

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
        by_key: dict[str, tuple[int, ...]] = {}
        for tag in tags[slice(*ends.searchsorted(np.array([node, node + 1], ends.dtype)))].tolist():
            name, links = names.names[tag], names.at(tag)
            is_made_id = "--" in name and self._parts.link_id_of[links[0]] == tag
            if name.startswith(prefix) and not is_made_id:
                port = name.removeprefix(prefix)
                exact[port], key = links, port_key(port)
                by_key[key] = links if by_key.get(key, links) == links else ()
        return exact, by_key


def forms_of(name: object) -> tuple[object, ...]:
    """macOS writes an accent as a character of its own, and most else as part of the letter."""
    if not isinstance(name, str) or name.isascii():
        return (name,)
    return name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)


def _folded(name: str) -> str:
    return name.lower() if name.isascii() else unicodedata.normalize("NFC", name.casefold())


def _host(name: str) -> str:
    parts = _HOST_NAME.fullmatch(name) if "." in name else None
    return parts[1] if parts else name
