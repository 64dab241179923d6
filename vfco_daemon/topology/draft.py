"""Collects nodes, links and groups by name, as a reader meets them, and numbers them at the end."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from vfco_daemon.errors import TopologyError
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology.attribute_table import Cells, Values, spread
from vfco_daemon.topology.echoes import Link, cables_among, name_key
from vfco_daemon.topology.interning import intern
from vfco_daemon.topology.parts import Cabling, Loop, Parts, Tags
from vfco_daemon.wording import counted, quoted, suggestion

LinkName = str | tuple[str, str]


class ContentError(TopologyError):
    """A fault in the data. Whoever knows the file's name puts it before the message."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Draft:
    """Readers keep `line` at the line that they are on, if they know it, for messages."""

    def __init__(self) -> None:
        self.line: int | None = None
        self.warnings: list[str] = []
        self.nodes: dict[str, int] = {}
        self.labels: dict[str, str] = {}
        self.aliases: dict[str, set[str]] = defaultdict(set)
        self.attributes: dict[str, dict[str, str | Sequence[str]]] = defaultdict(dict)
        # By node and port, where the file says what a port is, such as "dcim.frontport".
        self.port_types: dict[tuple[str, str], str] = {}
        self.positions: dict[str, tuple[float, float]] = {}
        self.non_transit: set[str] = set()
        self.terminals: set[str] = set()
        self._declared: set[str] = set()
        self._ends: list[int] = []
        self._detailed: dict[Link, tuple[str, ...]] = {}
        self._loops: list[Loop] = []
        # Attributes wait under the number of their row, which is the place of its pair of ends.
        self._cells = Cells()
        self._plain_rows = array("i")
        self._row_of: dict[Link, int] = {}
        self._echoes: dict[Link, Link] = {}
        self._group_nodes: dict[str, set[str]] = defaultdict(set)
        self._group_links: list[tuple[str, LinkName, int | None]] = []

    def error(self, cause: str) -> ContentError:
        return ContentError(cause, self.line)

    def mention(self, name: str) -> int:
        index = self.nodes.get(name)
        if index is None:
            if not name:
                raise self.error("a node has no name")
            index = self.nodes[name] = len(self.nodes)
        return index

    def declare(self, name: str) -> None:
        if name in self._declared:
            raise self.error(f"the node {quoted(name)} is declared twice")
        self.mention(name)
        self._declared.add(name)

    def undeclared(self) -> list[str]:
        return [name for name in self.nodes if name not in self._declared]

    def warn_of_undeclared(self) -> None:
        if self._declared and (names := self.undeclared()):
            self.warnings.append(
                f"links add {counted(len(names), 'undeclared node', names, 'namely')}"
            )

    def warn_of_directions(self) -> None:
        self.warnings.append("the graph is directed, but every link is taken to work both ways")

    def link(
        self,
        a: str,
        b: str,
        *,
        id: str = "",
        ports: tuple[str, str] = ("", ""),
        key: str = "",
        groups: Iterable[str] = (),
        attributes: Values | None = None,
    ) -> None:
        """A `key` tells parallel links apart, as an id does, but other pairs may use it too."""
        row = len(self._ends) >> 1
        self._ends += self.mention(a), self.mention(b)
        if a == b:
            loop = Link(a, b, min(ports), max(ports), id, key)
            self._loops.append(Loop(loop, tuple(groups), attributes or {}))
            return
        if id or key or ports[0] or ports[1]:
            link = Link(a, b, *ports, id, key) if a < b else Link(b, a, *ports[::-1], id, key)
            self._detailed[link] = (*self._detailed.get(link, ()), *groups)
            if attributes:
                self._cells.add(self._row_of.setdefault(link, row), attributes)
        else:
            if attributes:
                self._cells.add(row, attributes)
                self._plain_rows.append(row)
            for group in groups:
                self.group(group, links=[(a, b)])

    def group(self, name: str, nodes: Iterable[str] = (), links: Iterable[LinkName] = ()) -> None:
        if not name:
            raise self.error("a group has no name")
        members = self._group_nodes[name]
        for node in nodes:
            self.mention(node)
            members.add(node)
        self._group_links += ((name, link, self.line) for link in links)

    def finish(self) -> Parts:
        names, numbers = intern(self.nodes, renumber=True)
        pairs = numbers[np.array(self._ends, np.int32)].reshape(-1, 2)
        parts = Parts.of_pairs(names, pairs)
        parts.warnings += self.warnings
        parts.non_transit = _indices(parts, self.non_transit)
        parts.terminals = _indices(parts, self.terminals)
        self._finish_labels(parts)
        if self.positions:
            parts.positions = np.full((len(names), 2), math.nan)
            parts.positions[list(map(names.get, self.positions))] = list(self.positions.values())
        links = self._number_links(parts)
        _name_links(parts, links)
        self._finish_groups(parts, links)
        self._finish_attributes(parts, pairs, links)
        parts.cabling = Cabling(links, self._loops, self.port_types)
        return parts

    def _finish_attributes(self, parts: Parts, pairs: Array, links: dict[Link, int]) -> None:
        cells = Cells()
        for name, attributes in self.attributes.items():
            if name in self.nodes:
                cells.add(parts.names.get(name), attributes)
        parts.node_attributes = cells.finish()
        if self._cells:
            # A row with no id or port speaks for every link between its nodes.
            rows = np.array(self._plain_rows, np.int32)
            places, indices = spread(*parts.links_between(pairs[rows]))
            detailed = [(row, links[self._echoes.get(k, k)]) for k, row in self._row_of.items()]
            moves = np.stack([rows[places], indices], axis=1)
            parts.link_attributes = self._cells.finish(
                np.concatenate([moves, np.array(detailed, np.int32).reshape(-1, 2)])
            )

    def _finish_labels(self, parts: Parts) -> None:
        holders = defaultdict(list)
        for name, label in self.labels.items():
            if label and label != name:
                holders[label].append(parts.names.get(name))
        # NetworkX's GML numbers the nodes anew, and keeps the user's own numbers as labels.
        if clashes := [label for label in holders if label in self.nodes]:
            parts.warnings.append(
                "a name that is one node's id and another's label means the id: "
                + counted(len(clashes), "such name", clashes, "namely")
            )
        if holders:
            parts.label_of = np.full(len(parts.names), -1, np.int32)
            for tag, nodes in enumerate(holders.values()):
                parts.label_of[nodes] = tag
        for name, aliases in self.aliases.items():
            for alias in sorted(aliases - {name, self.labels.get(name, "")}):
                holders[alias].append(parts.names.get(name))
        if holders:
            parts.labels = Tags.of(holders)

    def _number_links(self, parts: Parts) -> dict[Link, int]:
        """Numbers the links that have an id, a key or ports, and sets `parts.first_link`."""
        if not self._detailed:
            return {}
        edges = parts.link_table()
        parallel = defaultdict(list)
        for link in self._detailed:
            edge = edges.between(parts.names.get(link.a), parts.names.get(link.b)).start
            parallel[edge].append(link)
        counts = np.ones(parts.graph.num_edges + 1, np.int32)
        counts[0] = 0
        for edge, links in parallel.items():
            if len(links) > 1:
                links[:] = self._without_echoes(links)
                counts[edge + 1] = len(links)
        first_link = np.cumsum(counts, dtype=np.int32)
        if first_link[-1] > parts.graph.num_edges:
            parts.first_link = first_link
        starts = first_link.tolist()
        return {
            link: starts[edge] + place
            for edge in sorted(parallel)
            for place, link in enumerate(parallel[edge])
        }

    def _without_echoes(self, links: list[Link]) -> list[Link]:
        cables = cables_among(links)
        for cable, echoes in cables.items():
            for echo in echoes:
                self._detailed[cable] += self._detailed[echo]
                self._echoes[echo] = cable
        return sorted(cables)

    def _finish_groups(self, parts: Parts, links: dict[Link, int]) -> None:
        members: dict[str, set[int]] = defaultdict(set)
        for link, index in links.items():
            for group in self._detailed[link]:
                members[group].add(index)
        table = parts.link_table()
        for group, name, line in self._group_links:
            found: Iterable[int]
            if isinstance(name, str):
                found = parts.link_names.named(name)
                unknown = (
                    f"{quoted(name)}{'' if found else suggestion(name, parts.link_names.names)}"
                )
            else:
                u, v = map(parts.names.get, name)
                found = table.between(u, v) if min(u, v) >= 0 else ()
                unknown = f"between {quoted(name[0])} and {quoted(name[1])}"
            if not found:
                raise ContentError(f"in the group {quoted(group)}: no link {unknown}", line)
            members[group].update(found)
        groups = sorted({*members, *self._group_nodes})
        parts.group_links = Tags.of({group: members[group] for group in groups})
        parts.group_nodes = Tags.of(
            {group: list(map(parts.names.get, self._group_nodes[group])) for group in groups}
        )


def _indices(parts: Parts, names: Iterable[str]) -> Array:
    return np.array(sorted(map(parts.names.get, names)), np.int32)


def _name_links(parts: Parts, links: dict[Link, int]) -> None:
    """Gives each link one id of its own, and lets `node:port` and a shared id stand for it too."""
    uses = Counter(link.id for link in links if link.id)
    named: dict[str, list[int]] = {}
    ids = {}
    for link, index in links.items():
        if uses[link.id] == 1:
            ids[index] = link.id
            named[link.id] = [index]
    aliases = defaultdict(list)
    for link, index in links.items():
        a = f"{link.a}:{link.port_a}" if link.port_a else link.a
        b = f"{link.b}:{link.port_b}" if link.port_b else link.b
        if index not in ids:
            name = "#".join(filter(None, (f"{a}--{b}", link.id, link.key)))
            while name in named or name in uses:
                name += "'"
            ids[index] = name
            named[name] = [index]
        if uses[link.id] > 1:
            aliases[link.id].append(index)
        for port, alias in ((link.port_a, a), (link.port_b, b)):
            if port:
                aliases[alias].append(index)
    if shared := [name for name, count in uses.items() if count > 1]:
        parts.warnings.append(
            f"several links share an id, which then means them all: "
            f"{counted(len(shared), 'such id', shared, 'namely')}"
        )
    # Discovery tools list each cable from both ends, and give each row an id.
    cables = Counter((*link[:2], *map(name_key, link[2:4])) for link in links)
    if doubled := [f"{a}:{p}" for (a, _, p, q), count in cables.items() if count > 1 and p and q]:
        parts.warnings.append(
            "links with the same ports but different ids fail one by one, unless named by port: "
            + counted(len(doubled), "such port", doubled, "namely")
        )
    if ids:
        parts.link_id_of = np.full(len(parts.link_table()), -1, np.int32)
        parts.link_id_of[list(ids)] = np.arange(len(ids))
        named |= {alias: indices for alias, indices in aliases.items() if alias not in named}
        parts.link_names = Tags.of(named)
