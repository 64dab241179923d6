"""What can fail: nodes, links and groups, under one numbering; and the worst of many failures."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vfco_daemon.errors import ArgumentError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy.network import Network, ViewLike
from vfco_daemon.wording import quoted

KINDS = ("node", "link", "group")


@dataclass(frozen=True, slots=True)
class Items:
    """Nodes and links by index, and groups by name."""

    nodes: tuple[int, ...]
    links: tuple[int, ...]
    groups: tuple[str, ...]

    def what_if(self, view: ViewLike) -> Any:
        """The `Impact` of their failure."""
        topology = view.topology
        links = [*map(topology.link_name, self.links)]
        return view.what_if([topology.names[node] for node in self.nodes], links, self.groups)


@dataclass(frozen=True, slots=True)
class Failure(Items):
    """Items that fail together. `newly_cut_off` has the indices of a few victims, ascending."""

    newly_cut_off_count: int
    newly_cut_off: tuple[int, ...]


class Catalogue:
    """An item's number is its vertex in `network`. The groups follow, in the topology's order.

    With `distinct`, a group of one member is left out if that member is an item itself.
    """

    def __init__(self, view: ViewLike, kinds: Iterable[str], *, distinct: bool = False) -> None:
        self.view = view
        self.kinds = _checked_kinds(kinds)
        self.groups = list(view.topology.groups) if "group" in self.kinds else []
        if distinct:
            self.groups = [name for name in self.groups if not self._is_one_item(name)]
        self.network = Network(view, with_links="link" in self.kinds or bool(self.groups))

    def _is_one_item(self, group: str) -> bool:
        nodes, links = self.view.topology.group_indices(group)
        return len(nodes) + len(links) == 1 and ("node" if nodes else "link") in self.kinds

    def is_wanted(self, vertices: Array) -> Array:
        """Whether each vertex is of a kind that was asked for. The root is none."""
        is_node = vertices < self.network.num_nodes
        is_link = ~is_node & (vertices < self.network.num_vertices)
        wanted: Array = is_node & ("node" in self.kinds) | is_link & ("link" in self.kinds)
        return wanted

    def group_numbers(self) -> Array:
        return self.network.num_vertices + np.arange(len(self.groups))

    def vertices(self, item: int) -> Array:
        """The vertices that fail with an item."""
        network = self.network
        if item < network.num_vertices:
            return np.array([item])
        nodes, links = network.topology.group_indices(self.groups[item - network.num_vertices])
        start, end = (network.links.searchsorted(links, side) for side in ("left", "right"))
        return np.concatenate((np.array(nodes, np.int64), network.num_nodes + start[start < end]))

    def items(self, numbers: Iterable[int]) -> Items:
        first_link, first_group = self.network.num_nodes, self.network.num_vertices
        nodes, links, groups = [], [], []
        for number in numbers:
            if number < first_link:
                nodes.append(number)
            elif number < first_group:
                links.append(int(self.network.links[number - first_link]))
            else:
                groups.append(self.groups[number - first_group])
        return Items(tuple(nodes), tuple(links), tuple(groups))

    def impact(self, *numbers: int) -> Any:
        return self.items(numbers).what_if(self.view)

    def failure(self, numbers: Iterable[int], count: int, num_victims: int) -> Failure:
        items = self.items(numbers)
        victims = []
        if num_victims:
            victims = items.what_if(self.view).newly_cut_off_indices(num_victims).tolist()
        return Failure(items.nodes, items.links, items.groups, count, tuple(victims))


def _checked_kinds(kinds: Iterable[str]) -> frozenset[str]:
    if isinstance(kinds, str) or not isinstance(kinds, Iterable) or not (given := list(kinds)):
        raise ArgumentError("kinds must be a list of one or more of 'node', 'link' and 'group'")
    for kind in given:
        if kind not in KINDS:
            raise ArgumentError(f"a kind is 'node', 'link' or 'group', not {quoted(kind)}")
    return frozenset(given)


def checked_depth(depth: int) -> int:
    if isinstance(depth, bool) or depth not in (1, 2):
        raise ArgumentError(f"depth must be 1 or 2, not {depth!r:.80}")
    return depth


class Worst:
    """Keeps the worst `limit` rows of a table that grows by batches.

    A row is a count of victims, then the numbers of the items that fail, ascending; anything
    further is carried along. Rows of one count go by their items.
    """

    def __init__(self, limit: int, width: int) -> None:
        self._limit = limit
        self._batches = [np.zeros((0, width), np.int64)]
        self._size = 0
        # No row with a lesser count can be among the worst.
        self.floor = 0 if limit else np.iinfo(np.int64).max

    def add(self, rows: Array) -> None:
        self._batches.append(rows[rows[:, 0] >= self.floor])
        self._size += len(self._batches[-1])
        if self._size >= 2 * self._limit:
            self.rows()

    def rows(self) -> Array:
        """Worst first."""
        rows = np.concatenate(self._batches)
        if 0 < self._limit <= len(rows):
            self.floor = np.partition(rows[:, 0], -self._limit)[-self._limit]
            rows = rows[rows[:, 0] >= self.floor]
        rows = rows[worst_first(rows)[: self._limit]]
        self._batches, self._size = [rows], len(rows)
        return rows


def worst_first(rows: Array) -> Array:
    """The order of rows as `Worst` has them."""
    return np.lexsort((*rows[:, 2:0:-1].T, -rows[:, 0]))


def pair_rows(counts: Array, a: Array | int, b: Array) -> Array:
    return np.column_stack((counts, np.minimum(a, b), np.maximum(a, b))).astype(np.int64)
