"""The non-transit nodes and their links, in classes of those that have the same neighbours."""

import cython
import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array, prefix_sums
from vfco_daemon.topology import Topology

if not cython.compiled:
    from vfco_daemon.native.overlay import Overlay, overlay_of
    from vfco_daemon.native.scalars import I32In, I32Out, U8In, U8Out, flag, i32, i64
    from vfco_daemon.topology.links import LinkTable


def transit_graph(topology: Topology) -> Graph:
    if not len(topology.non_transit):
        return topology.graph
    pairs = topology.graph.pairs()
    return Graph.from_pairs(topology.num_nodes, pairs[~np.isin(pairs, topology.non_transit).any(1)])


def flags_of(indices: Array, size: int) -> Array:
    flags = np.zeros(size, np.uint8)
    flags[indices] = 1
    return flags


class NonTransitNodes:
    """`indptr` and `indices` are the whole graph's, and `size` counts these nodes.

    - The arcs from such a node x start at `first_arc[x]`. Each has its head and its edge.
    - The members of class c start at `members[first_member[c]]`. The classes of terminals are last.
    - `class_of` has each such node's class.
    - Row `first_beside[w]` of `beside` is the first of the classes beside w. A row is a class and
      another of its transit neighbours, or -1. That one mostly shows that the class needs no visit.
    - `neighbours` are the nodes with a class beside them, and `isolated` the nodes with no link.
    - `no_damage` is `Reach.damage` where no link has failed.
    """

    def __init__(self, topology: Topology, terminals: Array) -> None:
        graph, nodes = topology.graph, topology.non_transit
        is_non_transit = flags_of(nodes, graph.num_nodes)
        is_terminal = flags_of(terminals, graph.num_nodes)
        self.links: LinkTable = topology.link_tables()[0]
        self.indptr: I32In = graph.indptr
        self.indices: I32In = graph.indices
        self.is_non_transit: U8In = is_non_transit
        self.is_terminal: U8In = is_terminal
        self.has_terminals: flag = len(terminals) > 0
        self.size: i32 = len(nodes)

        degree = np.diff(graph.indptr)
        first_arc = prefix_sums(degree * is_non_transit)
        heads = graph.indices[np.repeat(is_non_transit.view(np.bool_), degree)]
        self.first_arc: I32In = first_arc
        self.heads: I32In = heads
        self.edges: I32In = self._find_edges(nodes)
        self.isolated: I32In = nodes[degree[nodes] == 0]

        # Equal sums only bring nodes together in the order. Their neighbours are then compared.
        weights = np.random.default_rng(0).integers(1 << 62, size=graph.num_nodes, dtype=np.uint64)
        sums = np.concatenate((np.zeros(1, np.uint64), np.cumsum(weights[heads])))
        keys = (sums[first_arc[nodes + 1]] - sums[first_arc[nodes]]) >> np.uint64(1)
        members = nodes[np.argsort(keys | is_terminal[nodes].astype(np.uint64) << np.uint64(63))]
        self.members: I32In = members
        first_member = np.flatnonzero(self._find_firsts()).astype(np.int32)
        self.first_member: I32In = first_member
        firsts = members[first_member[: len(first_member) - 1]]
        self.first_terminal_class: i32 = len(firsts) - int(is_terminal[firsts].sum())
        self.has_own_terminals: flag = self.first_terminal_class < len(firsts)
        class_of = np.zeros(graph.num_nodes, np.int32)
        class_of[members] = np.repeat(np.arange(len(firsts)), np.diff(first_member))
        self.class_of: I32In = class_of
        self.no_damage: Overlay = overlay_of(np.zeros(len(firsts) + graph.num_nodes, np.int32))

        rows = self._find_rows(int(degree[firsts].sum()))
        counts = np.bincount(rows[:, 0], minlength=graph.num_nodes)
        self.first_beside: I32In = prefix_sums(counts)
        self.beside: I32In = rows[np.argsort(rows[:, 0], kind="stable"), 1:].reshape(-1)
        self.neighbours: I32In = np.flatnonzero(counts).astype(np.int32)
        fed = np.unique(rows[rows[:, 1] >= self.first_terminal_class, 0])
        self.terminal_neighbours: I32In = fed[is_non_transit[fed] == 0]

    def first_of(self, twins: i32) -> i32:
        return self.members[self.first_member[twins]]

    def are_alike(self, x: i32, y: i32) -> flag:
        count: i32 = self.first_arc[x + 1] - self.first_arc[x]
        if count != self.first_arc[y + 1] - self.first_arc[y]:
            return False
        i: i32
        for i in range(count):
            if self.heads[self.first_arc[x] + i] != self.heads[self.first_arc[y] + i]:
                return False
        return self.is_terminal[x] == self.is_terminal[y]

    def _find_edges(self, nodes: I32In) -> Array:
        found = np.empty(len(self.heads), np.int32)
        edges: I32Out = found
        i: i64
        arc: i32
        with cython.nogil:
            for i in range(len(nodes)):
                for arc in range(self.first_arc[nodes[i]], self.first_arc[nodes[i] + 1]):
                    edges[arc] = self.links.edge_between(nodes[i], self.heads[arc])
        return found

    def _find_firsts(self) -> Array:
        found = np.ones(self.size + 1, np.uint8)
        is_first: U8Out = found
        i: i64
        with cython.nogil:
            for i in range(1, self.size):
                is_first[i] = not self.are_alike(self.members[i - 1], self.members[i])
        return found

    def _find_rows(self, count: i64) -> Array:
        """For each arc of a class: its head, the class, and the head of the next arc."""
        found = np.empty((count, 3), np.int32)
        cells: I32Out = found.reshape(-1)
        at: i64 = 0
        twins: i32
        arc: i32
        with cython.nogil:
            for twins in range(len(self.first_member) - 1):
                first: i32 = self.first_arc[self.first_of(twins)]
                stop: i32 = self.first_arc[self.first_of(twins) + 1]
                for arc in range(first, stop):
                    other: i32 = self.heads[arc + 1 if arc + 1 < stop else first]
                    cells[at], cells[at + 1] = self.heads[arc], twins
                    cells[at + 2] = -1 if self.is_non_transit[other] else other
                    at += 3
        return found
