# cython: initializedcheck=False
"""Chooses the top bag of a piece: tries a few, and keeps the one with the best bound."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.tree import UNCERTIFIED_ABOVE

if not cython.compiled:
    from vfco_daemon.native.bits import mix
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.bags import Bags
    from vfco_daemon.oracle.shortcut.decomposition.carving import Carving
    from vfco_daemon.oracle.shortcut.decomposition.clusters import Clusters
    from vfco_daemon.oracle.shortcut.decomposition.elimination import Elimination
    from vfco_daemon.oracle.shortcut.decomposition.layering import Layering
    from vfco_daemon.oracle.shortcut.decomposition.linkage import Linkage
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.sweep import Sweep
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)

# A piece gets this many starts that find anchors, and this many that do not.
MAX_SWEEPS = cython.declare(i32, 4)
MAX_MISSES = cython.declare(i32, 10)

# The vertices that are compared to choose one start.
SAMPLES = cython.declare(i32, 32)


class Splitter:
    """Writes the top bag of `piece` to `bags`, and small ones below it.

    The components of the vertices that it leaves out are the child pieces. `starts` and `bags`
    use the graph's numbering, since the piece's changes with each attempt.
    """

    def __init__(self, piece: Piece, bags: Bags, k: int, max_adhesion: int, small_bag: int) -> None:
        self.piece = piece
        self.bags = bags
        self.k = k
        self.small_bag = small_bag
        self.good_bound = 2 * k * k + 8
        self.useful_bound = UNCERTIFIED_ABOVE
        self.elimination = Elimination(piece.start, piece.adjacent)
        self.carving = Carving(piece, k, max_adhesion)
        self.sweep = Sweep(Linkage(piece, self.carving, k))
        self.clusters = Clusters(self.sweep.seeds, self.elimination)
        self.layering = Layering(piece, max_adhesion)
        self.starts = Vector()
        self.ball = VertexSet(piece.capacity)
        self.draws = 0
        self.first_bag = self.best_q = self.best_size = 0

    def split(self, whole: flag) -> i32:
        """Plants seeds from one of `starts`, or if it is empty from any vertex, and empties it.

        With `whole`, it plants none, and leaves no child pieces.
        """
        i: i32
        self.first_bag = self.bags.q.size
        self.best_q = NONE
        self.elimination.reset(self.piece.size, self.piece.inner)
        self.elimination.run(self.k)
        self._offer(self.piece.size)
        if self.best_size > self.small_bag and not whole:
            if self.starts.size == 0:
                for i in range(self.elimination.survivors.size):
                    self.starts.push(self.piece.original(self.elimination.survivors.data[i]))
            self._try_seeds()
        if self.best_q > self.good_bound:
            self._try_layers(self.piece.size if whole else self.small_bag)
        self.starts.size = 0
        return 0

    def _try_seeds(self) -> i32:
        sweeps: i32 = 0
        misses: i32 = 0
        start: i32
        while sweeps < MAX_SWEEPS and misses < MAX_MISSES:
            if sweeps + misses == 1 and self.piece.inner < self.piece.size:
                self._start_near_adhesion()
            start = self._choose_start(misses == 0 and sweeps % 2 == 0)
            if start >= self.piece.inner:
                start = self.piece.adjacent[self.piece.start[start]]
            # Numbered from the start, the piece lies in memory in the order of the sweep.
            self.piece.load(self.piece.original(start))
            if not self.sweep.plant():
                misses += 1
            elif self._try_clusters():
                break
            else:
                sweeps += 1
            if self.sweep.is_spent():
                break
        return 0

    def _try_clusters(self) -> flag:
        """Offers the bag that the seeds prove. Returns whether to look no further."""
        self.carving.carve()
        self.elimination.reset(self.piece.size, self.piece.inner)
        self.carving.contract_children(self.elimination)
        self.elimination.run(self.k)
        self.clusters.grow()
        bound: i32 = self.clusters.bound()
        self._offer(bound)
        if self.best_q <= self.good_bound:
            return True
        if bound <= self.good_bound:
            # Turned down as too small for a root: the seeds were in a pocket.
            return False
        # A heavy cluster holds what could be neither linked nor carved, and may make a better
        # top, unless it is a mere twentieth of this one.
        self.clusters.list_heaviest(self.starts)
        return self.starts.size <= self.elimination.survivors.size // 20

    def _try_layers(self, max_size: i32) -> i32:
        self.layering.build()
        if self._prefers_layers():
            self.bags.truncate(self.first_bag)
            self.layering.write(self.bags, max_size)
            self._renumber_bags()
        return 0

    def _prefers_layers(self) -> flag:
        """A large root is given up only if no bag anything like as bad is left."""
        if self.piece.inner < self.piece.size:
            return self._trivial_bound(self.layering.top_size) < self.best_q
        if self.best_q > self.useful_bound:
            return self.layering.largest_size <= self.best_size // 2
        return self.layering.largest_size <= self.best_q

    def _start_near_adhesion(self) -> i32:
        """What lies between the adhesion and the seeds is hard to carve. Makes that little."""
        v: i32
        self.ball.clear()
        for v in range(self.piece.inner, self.piece.size):
            self.ball.add(v)
        self.piece.spread(self.ball, min(16 * self.k * self.k, self.piece.size // 3))
        self.starts.size = 0
        for v in range(self.ball.size):
            self.starts.push(self.piece.original(self.ball.items[v]))
        return 0

    def _choose_start(self, prefer_hub: flag) -> i32:
        """A hub if there is one, or else the sample whose surroundings widen the fastest."""
        best: i32 = self.piece.local[self.starts.get(0)]
        widest: i32 = NONE
        scanned: i32
        _: i32
        i: i32
        v: i32
        for i in range(self.starts.size):
            v = self.piece.local[self.starts.data[i]]
            if self.piece.degree(v) > self.piece.degree(best):
                best = v
        if prefer_hub and self.piece.degree(best) > max(12, 2 * self.k):
            return best
        for _ in range(SAMPLES):
            self.draws += 1
            v = self.piece.local[self.starts.get(mix(self.draws) * self.starts.size >> 32)]
            self.ball.clear()
            self.ball.add(v)
            scanned = self.piece.spread(self.ball, min(8 * self.k * self.k, self.piece.size // 3))
            if self.ball.size - scanned > widest:
                best, widest = v, self.ball.size - scanned
        return best

    def _offer(self, cluster_bound: i32) -> i32:
        """Replaces the bags written for this piece with those of `elimination`, if it is better."""
        size: i32 = self.elimination.survivors.size
        q: i32 = min(cluster_bound, self._trivial_bound(size))
        clustered: flag = q < self._trivial_bound(size) and q <= self.useful_bound
        i: i32
        v: i32
        if not self._improves(q, size):
            return 0
        self.best_q, self.best_size = q, size
        self.bags.truncate(self.first_bag)
        if size > self.piece.size - self.piece.inner:
            for i in range(size):
                v = self.elimination.survivors.data[i]
                self.bags.add(v, self.clusters.number(v) if clustered else NONE)
            self.bags.close(q)
        self.bags.add_eliminated(self.elimination)
        return self._renumber_bags()

    def _renumber_bags(self) -> i32:
        i: i32
        for i in range(self.bags.start.get(self.first_bag), self.bags.vertices.size):
            self.bags.vertices.data[i] = self.piece.original(self.bags.vertices.data[i])
        return 0

    def _trivial_bound(self, size: i32) -> i32:
        return (size + min(size, self.k)) // 2

    def _improves(self, q: i32, size: i32) -> flag:
        """A root should be large as well as hard to break, so its bound counts against its size."""
        if self.best_q == NONE:
            return True
        if self.piece.inner < self.piece.size:
            return q < self.best_q
        return cython.cast(i64, q) * self.best_size < cython.cast(i64, self.best_q) * size
