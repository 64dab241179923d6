# cython: initializedcheck=False
"""Minimum-degree elimination, which turns the thin parts of a graph into small bags.

To eliminate a vertex is to make a bag of it and its neighbours, remove it, and join those
neighbours by fill edges. They are the bag's adhesion.
"""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import flags, integers
from vfco_daemon.oracle.shortcut.decomposition.tree import MAX_ADHESION

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.filled_graph import FilledGraph
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

# Degrees up to this share a queue, so a path halves in each round and makes a shallow tree.
LOWEST_QUEUE = cython.declare(i32, 2)


class Elimination:
    """After `run`, `order` lists the eliminated vertices and `survivors` the ones that are left.

    An eliminated vertex keeps its row in `graph`, as its adhesion. Vertices wait in a circular
    list for each degree d, headed by entry `size + d` of `after` and `before`. A vertex that is
    not waiting links to itself.
    """

    def __init__(self, start: I32In, adjacent: I32In) -> None:
        self.graph = FilledGraph(start, adjacent)
        self.gone = flags(len(start))
        self.order = Vector()
        self.survivors = Vector()
        self.clique = Vector()
        self.after = integers(len(start) + MAX_ADHESION + 1)
        self.before = integers(len(start) + MAX_ADHESION + 1)
        self.size = self.inner = self.limit = 0

    def reset(self, size: i32, inner: i32) -> i32:
        """Starts again on `size` vertices, of which those from `inner` on must survive."""
        v: i32
        self.size, self.inner = size, inner
        self.graph.reset(size)
        for v in range(size):
            self.gone[v] = False
        self.order.size = 0
        return 0

    def contract(self, child: VertexSet, adhesion: VertexSet) -> i32:
        """Replaces a connected set by a clique on its neighbours, and makes no bag of it."""
        i: i32
        for i in range(child.size):
            self.gone[child.items[i]] = True
        for i in range(child.size):
            self._detach(child.items[i])
        self.clique.size = 0
        for i in range(adhesion.size):
            self.clique.push(adhesion.items[i])
        return self._join_clique()

    def run(self, limit: i32) -> i32:
        """Eliminates until every vertex that may go has more than `limit` neighbours."""
        last: i32 = self.size + max(limit, LOWEST_QUEUE)
        head: i32
        i: i32
        v: i32
        self.limit = limit
        for v in range(last + 1):
            self.after[v] = self.before[v] = v
        for v in range(self.inner):
            self._requeue(v)

        head = self.size + LOWEST_QUEUE
        while head <= last:
            v = self.after[head]
            if v == head:
                head += 1
                continue
            self.gone[v] = True
            self._detach(v)
            self._join_clique()
            self.order.push(v)
            self._requeue(v)
            for i in range(self.clique.size):
                self._requeue(self.clique.data[i])
            head = self.size + LOWEST_QUEUE

        self.survivors.size = 0
        for v in range(self.size):
            if not self.gone[v]:
                self.survivors.push(v)
        return 0

    def _detach(self, v: i32) -> i32:
        """Takes v out of its neighbours' rows, and leaves those neighbours in `clique`."""
        i: i32
        self.clique.size = 0
        self.graph.list_neighbours(v, self.clique)
        for i in range(self.clique.size):
            if not self.gone[self.clique.data[i]]:
                self.graph.forget(self.clique.data[i], v)
        return 0

    def _join_clique(self) -> i32:
        i: i32
        j: i32
        for i in range(self.clique.size):
            for j in range(i):
                self.graph.join(self.clique.data[i], self.clique.data[j])
        return 0

    def _requeue(self, v: i32) -> i32:
        """Moves v to the back of the list for its degree, or out of the lists."""
        head: i32 = self.size + max(self.graph.degree[v], LOWEST_QUEUE)
        self.after[self.before[v]] = self.after[v]
        self.before[self.after[v]] = self.before[v]
        if self.gone[v] or v >= self.inner or self.graph.degree[v] > self.limit:
            self.after[v] = self.before[v] = v
        else:
            self.before[v], self.after[v] = self.before[head], head
            self.after[self.before[head]] = v
            self.before[head] = v
        return 0
