# cython: initializedcheck=False
"""Collects bags from the top down, and links them into a forest at the end."""

import cython
import numpy as np

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers
from vfco_daemon.oracle.shortcut.decomposition.tree import (
    Decomposition,
    stored_bounds,
    trivial_bounds,
)

if not cython.compiled:
    from vfco_daemon.native.scalars import I32Out, i32
    from vfco_daemon.native.vector import Vector
else:
    from cython.cimports.vfco_daemon.native.scalars import I32Out, i32
    from cython.cimports.vfco_daemon.native.vector import Vector

NONE = cython.declare(i32, -1)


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
        self.start.push(self.vertices.size)
        return self.q.push(q)

    def size(self, x: i32) -> i32:
        return self.start.get(x + 1) - self.start.get(x)

    def truncate(self, count: i32) -> i32:
        self.vertices.size = self.cluster.size = self.start.get(count)
        self.start.size = count + 1
        self.q.size = count
        return 0

    def finish(self, num_nodes: int, k: int) -> Decomposition:
        """A bag hangs from the latest one that introduced a vertex of its adhesion.

        That bag holds the whole adhesion, which was a clique for as long as it was eliminable.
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
