# cython: initializedcheck=False
"""Chooses where to try seeds, and in what order. This affects a bound's size, not its truth."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.oracle.shortcut.decomposition.linkage import Linkage
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)

# Where paths are long, as around a narrow ring, a whole sweep would take quadratic time. So the
# flows may scan only this many arcs: k^2 times the first number for each arc of the piece, and
# k^3 times the second for each seed accepted.
ARC_ALLOWANCE = cython.declare(i64, 24)
SEED_ALLOWANCE = cython.declare(i64, 256)


class Sweep:
    """Plants the first k + 1 seeds, the *anchors*, around vertex 0, and spreads out from there."""

    def __init__(self, linkage: Linkage) -> None:
        self.linkage = linkage
        self.piece = linkage.piece
        self.seeds = linkage.seeds
        self.k = linkage.k
        self.ball_and_rim = VertexSet(self.piece.capacity)
        self.first_of_degree = integers(self.piece.capacity)
        self.next_of_degree = integers(self.piece.capacity)
        self.budget = 0

    def plant(self) -> flag:
        """Returns False if it finds too few anchors."""
        ball: i32 = min(32 * self.k * self.k, self.piece.inner * 2 // 3)
        halvings: i32
        self.linkage.flow.work = 0
        self.budget = ARC_ALLOWANCE * self.k * self.k * (self.piece.start[self.piece.size] + 1000)
        for halvings in range(3):
            if self._plant_anchors(ball >> halvings):
                self._plant_everywhere()
                return True
        return False

    def is_spent(self) -> flag:
        return self.linkage.flow.work > self.budget

    def _plant_anchors(self, ball: i32) -> flag:
        """Tries the first `ball` vertices."""
        v: i32
        self.linkage.reset()
        self.ball_and_rim.clear()
        for v in range(ball):
            self.ball_and_rim.add(v)
        self.piece.spread(self.ball_and_rim, ball)
        for v in range(ball):
            if self._propose(v) and self._reaches_rim(ball) and self.linkage.reaches_each_witness():
                self.linkage.accept()
                if self.seeds.leaders.size > self.k:
                    return True
        return False

    def _reaches_rim(self, ball: i32) -> flag:
        """Keeps anchors out of pockets, from which a sweep would get nowhere."""
        i: i32
        if self.ball_and_rim.size > 5 * ball:
            return True
        for i in range(ball, self.ball_and_rim.size):
            self.linkage.flow.targets.add(self.ball_and_rim.items[i])
        return self.linkage.reaches_targets(NONE)

    def _plant_everywhere(self) -> i32:
        """Hubs first, then outwards, so that earlier seeds are always near."""
        v: i32
        # A cut that parted a candidate from the rim may have the anchors on either side.
        self.linkage.carving.reset()
        self.seeds.barren.clear()
        self._plant_hubs()
        for v in range(self.piece.size):
            self._plant_at(v)
        return 0

    def _plant_hubs(self) -> i32:
        """By falling degree. Once a hub is a sink, no search has to scan its long row."""
        least: i32 = max(self.k, 8) + 1
        most: i32 = 0
        degree: i32
        v: i32
        for v in range(self.piece.size):
            most = max(most, self.piece.degree(v))
        for degree in range(most + 1):
            self.first_of_degree[degree] = NONE
        for v in range(self.piece.size - 1, -1, -1):
            degree = self.piece.degree(v)
            if degree >= least:
                self.next_of_degree[v] = self.first_of_degree[degree]
                self.first_of_degree[degree] = v
        for degree in range(most, least - 1, -1):
            v = self.first_of_degree[degree]
            while v != NONE:
                self._plant_at(v)
                v = self.next_of_degree[v]
        return 0

    def _plant_at(self, v: i32) -> i32:
        if self._propose(v) and self.linkage.reaches_distinct_seeds():
            self.linkage.accept()
            self.budget += SEED_ALLOWANCE * self.k * self.k * self.k
        return 0

    def _propose(self, v: i32) -> flag:
        if not self.seeds.is_free(v) or self.is_spent():
            return False
        self.seeds.propose(v)
        return True
