"""The decomposition, numbered for the oracle. `records.py` explains ranks, slots and entries.

Children with the same adhesion form a group, and are neighbours in the preorder: those with a
terminal first, then the largest first. If that adhesion fails, the group is one or two sets
of components.
"""

from dataclasses import dataclass

import numpy as np

from vfco_daemon.graph.trees import inverse, preorder, renumbered, subtree_sums
from vfco_daemon.native.arrays import Array, prefix_sums
from vfco_daemon.oracle.shortcut.decomposition import Decomposition
from vfco_daemon.oracle.shortcut.set_index import build_set_index


def owners(start: Array) -> Array:
    """For rows that begin at `start`, the row of each entry."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def pair_keys(first: Array, second: Array) -> Array:
    keys: Array = first.astype(np.int64) << 32 | second
    return keys


@dataclass(frozen=True)
class Tree:
    # By vertex, and by rank.
    rank: Array
    order: Array
    # By node; the `first_` arrays have one more entry.
    parent: Array
    q: Array
    group: Array
    first_rank: Array
    first_slot: Array
    # By slot.
    slot_node: Array
    slot_rank: Array
    slot_cluster: Array
    # The nodes that have a parent, by group.
    siblings: Array
    group_start: Array
    groups: Array

    @classmethod
    def of(cls, decomposition: Decomposition, n: int, is_terminal: Array | None) -> "Tree":
        count = len(decomposition.parent)
        node = owners(decomposition.bag_start)
        vertex = decomposition.bag_vertices
        home = np.full(n, count, np.int32)
        np.minimum.at(home, vertex, node)

        # Along one root path, (home, vertex) orders vertices as their ranks will.
        by_home = np.argsort(home, kind="stable").astype(np.int32)
        adhesions = np.sort(pair_keys(node, inverse(by_home)[vertex])[home[vertex] != node])
        width = np.bincount(adhesions >> 32, minlength=count)
        parent = np.where(width > 0, decomposition.parent, -1).astype(np.int32)
        nodes = subtree_sums(parent, np.bincount(home, minlength=count))
        terminals = 0 if is_terminal is None else np.bincount(home, is_terminal, count)
        marked = subtree_sums(parent, terminals) > 0
        groups, group = build_set_index(
            prefix_sums(width), by_home[adhesions & 0xFFFFFFFF], marked.view(np.uint8)
        )

        siblings = np.argsort(pair_keys(group, ~marked * n + (n - nodes))).astype(np.int32)
        number = preorder(parent, subtree_sums(parent), siblings)
        old = inverse(number)
        order = np.argsort(number[home], kind="stable").astype(np.int32)
        rank = inverse(order)
        slots = np.argsort(pair_keys(number[node], rank[vertex]))
        return cls(
            rank=rank,
            order=order,
            parent=renumbered(parent[old], number),
            q=decomposition.q[old],
            group=group[old],
            first_rank=prefix_sums(np.bincount(home, minlength=count)[old]),
            first_slot=prefix_sums(np.diff(decomposition.bag_start)[old]),
            slot_node=number[node[slots]],
            slot_rank=rank[vertex[slots]],
            slot_cluster=decomposition.cluster[slots],
            siblings=number[siblings[np.count_nonzero(group < 0) :]],
            group_start=prefix_sums(np.bincount(group[group >= 0])),
            groups=groups,
        )

    @property
    def size(self) -> Array:
        return np.diff(self.first_slot)

    @property
    def first_entry(self) -> Array:
        first: Array = self.first_slot - self.first_rank
        return first

    @property
    def home(self) -> Array:
        """By rank."""
        return owners(self.first_rank)

    def adhesion_slots(self) -> Array:
        return np.flatnonzero(self.slot_rank < self.first_rank[self.slot_node]).astype(np.int32)

    def slot_of(self, nodes: Array, ranks: Array) -> Array:
        """The slots of vertices that are known to be in these bags."""
        slots: Array = (ranks + self.first_entry[nodes + 1]).astype(np.int32)
        above = np.flatnonzero(ranks < self.first_rank[nodes])
        slots[above] = self.first_slot[nodes[above]]
        while len(above := above[self.slot_rank[slots[above]] < ranks[above]]):
            slots[above] += 1
        return slots
