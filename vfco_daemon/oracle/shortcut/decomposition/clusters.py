# cython: initializedcheck=False
"""Clusters: connected supersets of the seeds that cover a piece, and the bound they prove.

A cluster that no failure meets holds an intact seed, so all such clusters share a component.
Each bag vertex that has failed, or lies in another component, is therefore in one of the at most
k clusters that the failures do meet.
"""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers

if not cython.compiled:
    from vfco_daemon.native.scalars import i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.elimination import Elimination
    from vfco_daemon.oracle.shortcut.decomposition.seeds import Seeds
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)


class Clusters:
    """`label[v]` is the cluster of v, and `weight[c]` counts the bag vertices of cluster c.

    The bag is what survives `elimination`. Clusters run through the rest of the piece as well.
    """

    def __init__(self, seeds: Seeds, elimination: Elimination) -> None:
        self.piece = seeds.piece
        self.seeds = seeds
        self.elimination = elimination
        self.label = integers(self.piece.capacity)
        self.weight = integers(self.piece.capacity)
        self.numbers = integers(self.piece.capacity)
        self.heaviest = 0
        self.queue = VertexSet(self.piece.capacity)
        self.largest = integers(seeds.k + 1)

    def grow(self) -> i32:
        """Spreads the seeds breadth-first, each vertex joining the lightest cluster beside it."""
        cluster: i32
        i: i32
        v: i32
        self.queue.clear()
        for v in range(self.piece.size):
            self.label[v] = NONE
        for cluster in range(self.seeds.leaders.size):
            self.weight[cluster] = 0
            v = self.seeds.leaders.data[cluster]
            while v != NONE:
                self._join(v, cluster)
                self.queue.add(v)
                v = self.seeds.next_member[v]
        for i in range(self.piece.spread(self.queue, self.piece.size)):
            v = self.queue.items[i]
            if self.label[v] == NONE:
                self._join(v, self._lightest_beside(v))
        i = 0
        for cluster in range(self.seeds.leaders.size):
            self.numbers[cluster] = i
            i += self.weight[cluster] > 0
        return 0

    def bound(self) -> i32:
        """The sum of the k largest weights. Also sets `heaviest`."""
        total: i32 = 0
        cluster: i32
        i: i32
        self.heaviest = 0
        for i in range(self.seeds.k):
            self.largest[i] = 0
        for cluster in range(self.seeds.leaders.size):
            if self.weight[cluster] > self.largest[0]:
                self.heaviest = cluster
            i = self.seeds.k
            while i > 0 and self.largest[i - 1] < self.weight[cluster]:
                self.largest[i] = self.largest[i - 1]
                i -= 1
            self.largest[i] = self.weight[cluster]
        for i in range(self.seeds.k):
            total += self.largest[i]
        return total

    def number(self, v: i32) -> i32:
        """The number of a bag vertex's cluster, among those that hold bag vertices."""
        return self.numbers[self.label[v]]

    def list_heaviest(self, out: Vector) -> i32:
        """Sets `out` to the bag vertices of the heaviest cluster, in the graph's numbering."""
        i: i32
        out.size = 0
        for i in range(self.elimination.survivors.size):
            if self.label[self.elimination.survivors.data[i]] == self.heaviest:
                out.push(self.piece.original(self.elimination.survivors.data[i]))
        return 0

    def _lightest_beside(self, v: i32) -> i32:
        best: i32 = NONE
        cluster: i32
        i: i32
        for i in range(self.piece.start[v], self.piece.start[v + 1]):
            cluster = self.label[self.piece.adjacent[i]]
            if cluster != NONE and (best == NONE or self.weight[cluster] < self.weight[best]):
                best = cluster
        return best

    def _join(self, v: i32, cluster: i32) -> i32:
        self.label[v] = cluster
        self.weight[cluster] += not self.elimination.gone[v]
        return 0
