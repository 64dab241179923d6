"""Collects nodes, links and groups by name, as a reader meets them, and numbers them at the end."""

import math
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from vfco_daemon.errors import TopologyError
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology.attribute_table import Cells, Values, spread
from vfco_daemon.topology.echoes import Link, cables_among, name_key
from vfco_daemon.topology.hosts import one_name_each, twins_among
from vfco_daemon.topology.interning import intern
from vfco_daemon.topology.link_names import name_links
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

    def __init__(self, *, unifies_hosts: bool = True) -> None:
        """The reader of tables unifies hosts itself, since it knows which end reported a cable."""
        self._unifies_hosts = unifies_hosts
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
        self._other_names: dict[Link, set[str]] = defaultdict(set)
        self._loops: list[Loop] = []
        # Attributes wait under the number of their row, which is the place of its pair of ends.
        self._cells = Cells()
        self._plain_rows = array("i")
        self._detailed_rows: dict[int, Link] = {}
        self._echoes: dict[Link, Link] = {}
        self._doubled: list[str] = []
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
        other_names: Collection[str] = (),
    ) -> None:
        """A `key` tells parallel links apart, as an id does, but other pairs may use it too."""
        row = len(self._ends) >> 1
        self._ends += self.mention(a), self.mention(b)
        if a == b:
            loop = Link(a, b, min(ports), max(ports), id, key)
            self._loops.append(Loop(loop, tuple(groups), attributes or {}))
            return
        if id or key or ports[0] or ports[1]:
            link = Link.between(a, b, *ports, id, key)
            self._detailed[link] = (*self._detailed.get(link, ()), *groups)
            if attributes:
                self._cells.add(row, attributes)
                self._detailed_rows[row] = link
            if other_names:
                self._other_names[link].update(other_names)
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

    def _unify_hosts(self) -> None:
        """`dist` and `dist.example.net` become one node where a cable is listed under both."""
        if not (twins := list(twins_among(self.nodes, self._detailed))):
            return
        renamed = one_name_each(twins, sorted(self.nodes, key=len))
        old = list(self.nodes)
        # A link between two of its names says that they are two devices after all.
        for u, v in zip(self._ends[::2], self._ends[1::2], strict=True):
            if u != v and renamed.get(old[u], old[u]) == renamed.get(old[v], old[v]):
                return

        def new(name: str) -> str:
            return renamed.get(name, name)

        def moved(link: Link) -> Link:
            return Link.between(new(link.a), new(link.b), *link[2:])

        self.nodes = {}
        numbers = [self.mention(new(name)) for name in old]
        self._ends = [numbers[end] for end in self._ends]
        for name, kept in renamed.items():
            self.aliases[kept] |= {name, *self.aliases.pop(name, ())}
            if label := self.labels.pop(name, ""):
                self.aliases[kept].add(label)
            if position := self.positions.pop(name, None):
                self.positions.setdefault(kept, position)
            mine = self.attributes[kept]
            for key, value in self.attributes.pop(name, {}).items():
                both = (value, mine.get(key, ()))
                mine[key] = [text for v in both for text in ((v,) if isinstance(v, str) else v)]
        self.non_transit, self.terminals = (
            set(map(new, self.non_transit)),
            set(map(new, self.terminals)),
        )
        self._group_nodes = {
            group: set(map(new, nodes)) for group, nodes in self._group_nodes.items()
        }
        self._group_links = [
            (group, link if isinstance(link, str) else (new(link[0]), new(link[1])), line)
            for group, link, line in self._group_links
        ]
        detailed, other_names = self._detailed, self._other_names
        self._detailed, self._other_names = {}, defaultdict(set)
        for link, groups in detailed.items():
            self._detailed[moved(link)] = self._detailed.get(moved(link), ()) + groups
            self._other_names[moved(link)] |= other_names[link]
        self._detailed_rows = {row: moved(link) for row, link in self._detailed_rows.items()}
        self._loops = [loop._replace(link=moved(loop.link)) for loop in self._loops]

    def finish(self) -> Parts:
        if self._unifies_hosts and self._detailed:
            self._unify_hosts()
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
        if self._doubled:
            parts.warnings.append(
                "took links for one cable listed from both ends, though their ids differ or a "
                "port is given by address or index; if they are several, give each its own ports: "
                + counted(len(self._doubled), "such cable", self._doubled, "namely")
            )
        name_links(parts, links, self._other_names)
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
            detailed = [
                (row, links[self._echoes.get(k, k)]) for row, k in self._detailed_rows.items()
            ]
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
        links, index = list(self._detailed), parts.names.get
        pairs = np.array([(index(link.a), index(link.b)) for link in links], np.int32)
        edges = parts.links_between(pairs)[0]
        counts = np.bincount(edges, minlength=parts.graph.num_edges)
        parallel = defaultdict(list)
        for place in np.flatnonzero(counts[edges] > 1).tolist():
            parallel[int(edges[place])].append(links[place])
        for edge, listed in parallel.items():
            listed[:] = self._without_echoes(listed)
            counts[edge] = len(listed)
        first_link = np.append(0, counts.clip(1).cumsum()).astype(np.int32)
        if first_link[-1] > parts.graph.num_edges:
            parts.first_link = first_link
        starts = first_link.tolist()
        taken, places = np.unique(edges, return_index=True)
        return {
            link: number
            for edge, place in zip(taken.tolist(), places.tolist(), strict=True)
            for number, link in enumerate(parallel.get(edge) or (links[place],), starts[edge])
        }

    def _without_echoes(self, links: list[Link]) -> list[Link]:
        cables = cables_among(links)
        for cable, echoes in cables.items():
            for echo in echoes:
                self._detailed[cable] += self._detailed[echo]
                self._echoes[echo] = cable
                names = self._other_names.pop(echo, set()) | {echo.id} - {"", cable.id}
                is_renumbered = echo.id and cable.id and echo.id != cable.id
                is_guessed = False
                for name, own, port in zip(echo.end_names, cable[2:4], echo[2:4], strict=True):
                    if own and name_key(port) not in ("", name_key(own)):
                        is_guessed = True
                        names |= {name} if len(cables) == 1 else set()
                if names:
                    self._other_names[cable] |= names
                if is_renumbered or is_guessed:
                    self._doubled.append("--".join(cable.end_names))
        return sorted(cables)

    def _finish_groups(self, parts: Parts, links: dict[Link, int]) -> None:
        members: dict[str, set[int]] = defaultdict(set)
        for link, groups_of_link in self._detailed.items():
            if groups_of_link and link in links:
                for group in groups_of_link:
                    members[group].add(links[link])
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
