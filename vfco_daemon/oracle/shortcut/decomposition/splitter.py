# cython: initializedcheck=False
"""Chooses the top bag of a piece: tries a few, and keeps the one with the best bound."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers
from vfco_daemon.oracle.shortcut.decomposition.tree import UNCERTIFIED_ABOVE

if not cython.compiled:
    from vfco_daemon.native.bits import mix
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.bags import Bags
    from vfco_daemon.oracle.shortcut.decomposition.carving import Carving
    from vfco_daemon.oracle.shortcut.decomposition.clusters import Clusters
    from vfco_daemon.oracle.shortcut.decomposition.elimination import Elimination
    from vfco_daemon.oracle.shortcut.decomposition.linkage import Linkage
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet
else:
    from cython.cimports.vfco_daemon.native.bits import mix
    from cython.cimports.vfco_daemon.native.scalars import flag, i32, i64
    from cython.cimports.vfco_daemon.native.vector import Vector
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.bags import Bags
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.carving import Carving
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.clusters import Clusters
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.elimination import Elimination
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.linkage import Linkage
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)
ATTEMPTS = cython.declare(i32, 4)
SAMPLES = cython.declare(i32, 32)


class Splitter:
    """Writes the top bag of `piece` to `bags`, then the bags of the vertices it eliminated.

    The piece's other vertices are left for later: their components are the child pieces.
    """

    def __init__(self, piece: Piece, bags: Bags, k: int, max_adhesion: int, small_bag: int) -> None:
        self.piece = piece
        self.bags = bags
        self.k = k
        self.small_bag = small_bag
        self.useful_bound = UNCERTIFIED_ABOVE
        self.elimination = Elimination(piece.start, piece.adjacent)
        self.carving = Carving(piece, k, max_adhesion)
        self.linkage = Linkage(piece, self.carving, k)
        self.clusters = Clusters(self.linkage.seeds, self.elimination)
        self.starts = Vector()
        self.ball = VertexSet(piece.capacity)
        self.number = integers(piece.capacity)
        self.draws = 0
        self.first_bag = self.best_q = self.best_size = 0

    def split(self, certify: flag) -> i32:
        """Searches from the vertices in `starts`, or else from those that elimination leaves."""
        prefer_hub: flag = True
        _: i32
        i: i32
        self.first_bag = self.bags.q.size
        self.best_q = NONE
        self.elimination.reset(self.piece.size, self.piece.inner)
        self.elimination.run(self.k)
        self._offer(self.piece.size)
        if not certify or self.best_size <= self.small_bag:
            return 0
        if self.starts.size == 0:
            for i in range(self.elimination.survivors.size):
                self.starts.push(self.elimination.survivors.data[i])
        for _ in range(ATTEMPTS):
            if not self.linkage.plant(self._choose_start(prefer_hub)):
                prefer_hub = False
            elif self._attempt(0):
                break
        return 0

    def _attempt(self, start: i32) -> flag:
        """Makes a bag from the planted seeds. Returns whether to look no further."""
        i: i32
        v: i32
        self.carving.carve()
        self.elimination.reset(self.piece.size, self.piece.inner)
        self.carving.contract_children(self.elimination)
        self.elimination.run(self.k)
        self.clusters.grow()
        q: i32 = self.clusters.bound()
        self._offer(q)
        if (
            self.best_q <= 2 * self.k * self.k + 8
            or self.clusters.weight[self.clusters.heaviest] <= self.elimination.survivors.size // 20
        ):
            return True
        self.starts.size = 0
        for i in range(self.elimination.survivors.size):
            v = self.elimination.survivors.data[i]
            if self.clusters.label[v] == self.clusters.heaviest:
                self.starts.push(v)
        return False

    def _choose_start(self, prefer_hub: flag) -> i32:
        """A hub if there is one, or else the sample whose surroundings widen the fastest."""
        best: i32 = self.starts.get(0)
        widest: i32 = NONE
        width: i32
        _: i32
        i: i32
        v: i32
        for i in range(self.starts.size):
            if self.piece.degree(self.starts.data[i]) > self.piece.degree(best):
                best = self.starts.data[i]
        if prefer_hub and self.piece.degree(best) > max(12, 2 * self.k):
            return best
        for _ in range(SAMPLES):
            self.draws += 1
            v = self.starts.get(mix(self.draws) * self.starts.size >> 32)
            self.ball.clear()
            self.ball.add(v)
            width = self.piece.spread(self.ball, min(8 * self.k * self.k, self.piece.size // 3))
            width = self.ball.size - width
            if width > widest:
                best, widest = v, width
        return best

    def _trivial_bound(self, size: i32) -> i32:
        return (size + min(size, self.k)) // 2

    def _improves(self, q: i32, size: i32) -> flag:
        """A root should be large as well as hard to break, so its bound counts against its size."""
        if self.best_q == NONE:
            return True
        if self.piece.inner < self.piece.size:
            return q < self.best_q
        return cython.cast(i64, q) * self.best_size < cython.cast(i64, self.best_q) * size

    def _offer(self, cluster_bound: i32) -> i32:
        """Replaces the bags written for this piece with those of `elimination`, if it is better."""
        size: i32 = self.elimination.survivors.size
        trivial: i32 = self._trivial_bound(size)
        i: i32
        j: i32
        v: i32
        if not self._improves(min(cluster_bound, trivial), size):
            return 0
        self.best_q, self.best_size = min(cluster_bound, trivial), size
        self.bags.truncate(self.first_bag)
        if size > self.piece.size - self.piece.inner:
            self._write_top_bag(cluster_bound if cluster_bound < trivial else NONE)
        for i in range(self.elimination.order.size - 1, -1, -1):
            v = self.elimination.order.data[i]
            self.elimination.clique.size = 0
            self.elimination.graph.list_neighbours(v, self.elimination.clique)
            self.bags.add(self.piece.original(v), NONE)
            for j in range(self.elimination.clique.size):
                self.bags.add(self.piece.original(self.elimination.clique.data[j]), NONE)
            self.bags.close(NONE)
        return 0

    def _write_top_bag(self, q: i32) -> i32:
        """Numbers the clusters afresh, since some hold no bag vertex."""
        clustered: flag = NONE < q <= self.useful_bound
        count: i32 = 0
        i: i32
        v: i32
        for i in range(self.linkage.seeds.leaders.size if clustered else 0):
            self.number[i] = count
            count += self.clusters.weight[i] > 0
        for i in range(self.elimination.survivors.size):
            v = self.elimination.survivors.data[i]
            self.bags.add(
                self.piece.original(v), self.number[self.clusters.label[v]] if clustered else NONE
            )
        return self.bags.close(q)
