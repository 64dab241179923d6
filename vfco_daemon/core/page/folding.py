"""Divides a network of any size into few marks: some nodes alone, and the rest folded.

It reads the intact network alone, so that no failure moves anything on the map.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vfco_daemon.core.queries.long_lists import names_of
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.index_sets import arcs_from, union
from vfco_daemon.graph.traversal import label_components
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology import Topology

# About as many labels as a screen can show at a readable size.
_ROOM = 40
_ROOM_AROUND = 20
_MOST_SEEDS = 24
_MOST_ON_THE_WAY = 60
_MOST_SIBLINGS = 6
_MOST_FOLDS = 40
_LEAST_IN_A_GROUP = 3
_FEW_MARKS = 12
_MOST_LAYERS = 3
_MOST_FOR_A_TITLE = 200_000


@dataclass(frozen=True)
class Folding:
    """Node v is in the mark `mark_of[v]`. `first` has each mark's least node."""

    mark_of: Array
    first: Array
    counts: Array
    tiers: Array
    titles: list[str]
    positions: list[tuple[float, float] | None]
    # For each pair of marks, lower first, the number of links between them.
    links: dict[tuple[int, int], int]


class Tiers:
    """A network by distance from its terminals, or else from its best-connected node."""

    def __init__(self, topology: Topology, terminals: Array) -> None:
        self.topology, self._graph = topology, topology.graph
        degrees = np.diff(self._graph.indptr)
        self._roots = terminals if len(terminals) else np.array([degrees.argmax()])
        self._is_transit = np.ones(topology.num_nodes, np.bool_)
        self._is_transit[topology.non_transit] = False
        self._is_leaf = (degrees < 2) | ~self._is_transit
        self.tier = self._distances()

    def _distances(self) -> Array:
        """What no terminal reaches comes last."""
        tier = np.full(self.topology.num_nodes, -1, np.int32)
        frontier, distance = self._roots, 0
        while len(frontier):
            stop_if_unwanted()
            tier[frontier] = distance
            onward = frontier[self._is_transit[frontier]] if distance else frontier
            heads = self._graph.indices[arcs_from(self._graph, onward)[1]]
            frontier, distance = union(heads[tier[heads] < 0]), distance + 1
        tier[tier < 0] = distance
        return tier

    @cached_property
    def _groups(self) -> tuple[list[str], Array]:
        """The names of the groups, and for each node the place of its smallest, or -1."""
        names = list(self.topology.groups)
        members = [self.topology.group_indices(name)[0] for name in names]
        group_of = np.full(self.topology.num_nodes, -1, np.int32)
        for place in sorted(range(len(names)), key=lambda place: -len(members[place])):
            if len(members[place]) > 1:
                group_of[list(members[place])] = place
        return names, group_of

    def choose(self, seeds: Sequence[int], paths: Sequence[int] = ()) -> list[int]:
        """The seeds, their ways to the terminals, and as much below them as there is room for."""
        if not seeds:
            roots = self._roots[:_MOST_SEEDS].tolist()
            return self._spread(dict.fromkeys(roots), roots, _ROOM, _MOST_SIBLINGS)
        seeds = list(dict.fromkeys(seeds))[:_MOST_SEEDS]
        chosen = dict.fromkeys([*seeds, *paths][:_MOST_ON_THE_WAY])
        if len(self._roots) <= _MOST_SIBLINGS:
            chosen |= dict.fromkeys(self._roots.tolist())
        for node in self._above(seeds):
            if len(chosen) >= _MOST_ON_THE_WAY:
                break
            chosen[node] = None
        return self._spread(chosen, seeds, len(chosen) + _ROOM_AROUND, _ROOM_AROUND)

    def _above(self, nodes: list[int]) -> Iterator[int]:
        """Two parents of each, which is enough to show whether there is a second."""
        while nodes:
            above: dict[int, None] = {}
            for node in nodes:
                near = self._graph.neighbours(node)
                is_way = self._is_transit[near] | (self.tier[near] == 0)
                parents = near[is_way & (self.tier[near] < self.tier[node])]
                above |= dict.fromkeys(parents[:2].tolist())
            nodes = list(above)
            yield from nodes

    def _spread(
        self, chosen: dict[int, None], frontier: list[int], room: int, most: int
    ) -> list[int]:
        """A node's children come all or not at all: half of a row would mislead."""
        is_small = self.topology.num_nodes <= _ROOM
        is_first = True
        while frontier:
            added: list[int] = []
            for children in sorted((self._children(node, is_first) for node in frontier), key=len):
                new = [child for child in children[: room + 1] if child not in chosen]
                fits = len(new) <= most and len(chosen) + len(new) <= room and len(children) <= room
                if is_small or fits:
                    chosen |= dict.fromkeys(new)
                    added += new
            frontier, most, is_first = added, _MOST_SIBLINGS, False
        return list(chosen)

    def _children(self, node: int, with_parents: bool) -> list[int]:
        """Leaves stay folded, and so do siblings that share a group."""
        near = self._graph.neighbours(node)
        near = near[~self._is_leaf[near] & (with_parents | (self.tier[near] >= self.tier[node]))]
        if self.topology.groups:
            groups = self._groups[1][near]
            _, places, sizes = np.unique(groups, return_inverse=True, return_counts=True)
            near = near[(groups < 0) | (sizes[places] < _LEAST_IN_A_GROUP)]
        children: list[int] = near.tolist()
        return children

    def fold(self, chosen: Sequence[int]) -> Folding:
        """The rest falls into pieces. Those that hang on the same chosen nodes make one mark."""
        topology, graph = self.topology, self._graph
        alone = np.array(sorted(chosen), np.int64)
        is_folded = np.ones(topology.num_nodes, np.bool_)
        is_folded[alone] = False
        piece, first = _pieces(graph, is_folded)
        stop_if_unwanted()

        # A sum of random numbers stands for the set of a piece's chosen neighbours.
        tails, places = arcs_from(graph, alone)
        heads = graph.indices[places]
        hangs = union(piece[heads].astype(np.int64) * len(alone) + alone.searchsorted(tails))
        pieces, holders = np.divmod(hangs, len(alone))
        random = np.random.default_rng(0)
        keys, anchors = np.zeros(len(first), np.int64), np.full(len(first), len(alone))
        np.add.at(keys, pieces, random.integers(1, 1 << 48, len(alone))[holders])
        np.minimum.at(anchors, pieces, holders)
        group = self._shared_group(piece, len(first))
        is_fold = is_folded[first]
        for finest in (keys + group, keys, anchors):
            if len(union(finest[is_fold])) <= _MOST_FOLDS:
                break
        keys = np.where(is_fold, finest + 1, -1 - np.arange(len(first)))
        mark_of = np.unique(keys, return_inverse=True)[1].astype(np.int32)[piece]
        stop_if_unwanted()
        if mark_of.max() < _FEW_MARKS:
            # There is room to show the tiers within each fold, such as a fabric's three.
            depth = self.tier - _least(self.tier, mark_of)[mark_of]
            parts = mark_of * _MOST_LAYERS + np.minimum(depth, _MOST_LAYERS - 1)
            mark_of = (np.cumsum(np.bincount(parts) > 0, dtype=np.int32) - 1)[parts]
        return self._described(mark_of)

    def _described(self, mark_of: Array) -> Folding:
        counts, tiers = np.bincount(mark_of), _least(self.tier, mark_of)
        size, firsts = len(counts), _least(np.arange(len(mark_of), dtype=np.int32), mark_of)
        groups = self._shared_group(mark_of, size).tolist()
        members = [
            np.flatnonzero(mark_of == mark) if counts[mark] > 1 else firsts[mark : mark + 1]
            for mark in range(size)
        ]
        return Folding(
            mark_of,
            firsts,
            counts,
            tiers,
            [*map(self._title, members, groups)],
            [*map(self._middle, members)],
            count_between(mark_of[self.topology.link_ends]),
        )

    def _shared_group(self, part_of: Array, size: int) -> Array:
        """For each part, the group that all its nodes have, or -1."""
        low, high = np.full(size, np.iinfo(np.int32).max, np.int32), np.full(size, -1, np.int32)
        if self.topology.groups:
            np.minimum.at(low, part_of, self._groups[1])
            np.maximum.at(high, part_of, self._groups[1])
        return np.where(low == high, high, -1)

    def _title(self, members: Array, group: int) -> str:
        """What the nodes of a fold have in common: a group, or the start of their names."""
        if group >= 0:
            return self._groups[0][group]
        if len(members) > _MOST_FOR_A_TITLE:
            return ""
        names = names_of(self.topology, members)
        start, last = min(names), max(names)
        while not last.startswith(start):
            start = start[:-1]
        return f"{start}…" if len(start) > 1 else ""

    def _middle(self, members: Array) -> tuple[float, float] | None:
        sample = members[:: 1 + len(members) // 64].tolist()
        if not (places := [*filter(None, map(self.topology.position, sample))]):
            return None
        x, y = np.median(places, axis=0).tolist()
        return x, y


def _least(values: Array, part_of: Array) -> Array:
    least = np.full(part_of.max() + 1, np.iinfo(np.int32).max, np.int32)
    np.minimum.at(least, part_of, values)
    return least


def _pieces(graph: Graph, is_kept: Array) -> tuple[Array, Array]:
    """The components among the kept nodes. Each other node is one of its own."""
    is_arc = is_kept[graph.indices] & np.repeat(is_kept, np.diff(graph.indptr))
    indptr = np.append(0, np.cumsum(is_arc, dtype=np.int32))[graph.indptr].astype(np.int32)
    return label_components(indptr, graph.indices[is_arc])


def count_between(pairs: Array) -> Counter[tuple[int, int]]:
    """How often each pair of different marks occurs, lower first."""
    pairs = np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1).astype(np.int64)
    codes, counts = np.unique(pairs[:, 0] << 32 | pairs[:, 1], return_counts=True)
    return Counter(
        {divmod(code, 1 << 32): n for code, n in zip(codes.tolist(), counts.tolist(), strict=True)}
    )
