# cython: initializedcheck=False
"""Collects bags from the top down, and links them into a forest at the end."""

import cython
import numpy as np

from vfco_daemon.errors import LimitError
from vfco_daemon.oracle.shortcut.decomposition.scratch import integers
from vfco_daemon.oracle.shortcut.decomposition.tree import (
    Decomposition,
    stored_bounds,
    trivial_bounds,
)

if not cython.compiled:
    from vfco_daemon.native.scalars import I32Out, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.elimination import Elimination

NONE = cython.declare(i32, -1)

# Offsets are 32-bit.
MAX_ENTRIES = cython.declare(i32, 2_000_000_000)


class Bags:
    """The arrays of a `Decomposition` while they grow. `q` is -1 for the trivial bound."""

    def __init__(self) -> None:
        self.start = Vector()
        self.vertices = Vector()
        self.cluster = Vector()
        self.q = Vector()
        self.start.push(0)

    def add(self, v: i32, cluster: i32) -> i32:
        self.vertices.push(v)
        return self.cluster.push(cluster)

    def close(self, q: i32) -> i32:
        """Makes a bag of the vertices added since the last one."""
        if self.vertices.size > MAX_ENTRIES:
            with cython.gil:
                raise LimitError(
                    "the decomposition's bags hold over 2,000,000,000 entries: lower k"
                )
        self.start.push(self.vertices.size)
        return self.q.push(q)

    def add_eliminated(self, elimination: Elimination) -> i32:
        """The last vertex to be eliminated is the highest in the tree."""
        i: i32
        for i in range(elimination.order.size - 1, -1, -1):
            self.add(elimination.order.data[i], NONE)
            elimination.graph.list_neighbours(elimination.order.data[i], self.vertices)
            while self.cluster.size < self.vertices.size:
                self.cluster.push(NONE)
            self.close(NONE)
        return 0

    def size(self, x: i32) -> i32:
        return self.start.get(x + 1) - self.start.get(x)

    def truncate(self, count: i32) -> i32:
        self.vertices.size = self.cluster.size = self.start.get(count)
        self.start.size = count + 1
        self.q.size = count
        return 0

    def finish(self, num_nodes: int, k: int) -> Decomposition:
        """A bag hangs from the latest one that introduced a vertex of its adhesion.

        That bag holds the whole adhesion: an adhesion is a clique for the bags above it.
        """
        parents = np.full(self.q.size, NONE, np.int32)
        parent: I32Out = parents
        home: I32Out = integers(num_nodes, NONE)
        i: i32
        v: i32
        x: i32
        with cython.nogil:
            for x in range(self.q.size):
                for i in range(self.start.data[x], self.start.data[x + 1]):
                    v = self.vertices.data[i]
                    if home[v] == NONE:
                        home[v] = x
                    else:
                        parent[x] = max(parent[x], home[v])
        start, q = self.start.to_array(), self.q.to_array()
        return Decomposition(
            parent=parents,
            bag_start=start,
            bag_vertices=self.vertices.to_array(),
            q=stored_bounds(np.where(q == NONE, trivial_bounds(np.diff(start), k), q)),
            cluster=self.cluster.to_array(),
        )
