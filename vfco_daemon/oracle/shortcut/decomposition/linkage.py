# cython: initializedcheck=False
"""Plants seeds such that, after any k failures, all the intact ones share a component.

The first seeds are *anchors*: each has k + 1 disjoint paths to each of the first k + 1 before
it. One of those k + 1 is intact, and every intact anchor keeps a path to that one. Each later
seed has k + 1 disjoint paths to distinct earlier seeds. The failures miss one such path together
with its seed, so the claim follows by induction.

Only those two tests bear on the proof. All else here chooses which candidates to put to them.
"""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.oracle.shortcut.decomposition.carving import Carving
    from vfco_daemon.oracle.shortcut.decomposition.flow import Flow
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.seeds import Seeds
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet
else:
    from cython.cimports.vfco_daemon.native.scalars import flag, i32, i64
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.carving import Carving
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.flow import Flow
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.seeds import Seeds
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)

# Planting stops once the flows have scanned the piece this many times for each path they need.
MAX_SCANS = cython.declare(i64, 40)


class Linkage:
    """Fills `seeds`, and gives `carving` each small cut that stopped a candidate."""

    def __init__(self, piece: Piece, carving: Carving, k: int) -> None:
        self.piece = piece
        self.carving = carving
        self.k = k
        self.flow = Flow(piece)
        self.seeds = Seeds(piece, self.flow.source, k)
        self.order = VertexSet(piece.capacity)
        self.targets = VertexSet(piece.capacity)
        self.met = VertexSet(piece.capacity)
        self.opened = VertexSet(piece.capacity)
        self.first_of_degree = integers(piece.capacity)
        self.next_of_degree = integers(piece.capacity)
        self.budget = 0

    def plant(self, start: i32) -> flag:
        """Returns False if it finds too few anchors near `start`."""
        ball: i32 = min(32 * self.k * self.k, self.piece.size * 2 // 3)
        halvings: i32
        v: i32
        self.flow.work = 0
        self.budget = MAX_SCANS * (self.k + 1) * (self.piece.start[self.piece.size] + 1000)
        for v in range(self.piece.size):
            self.flow.sink[v] = NONE
        for halvings in range(3):
            if self._plant_anchors(start, ball >> halvings) > self.k:
                self._sweep()
                return True
        return False

    def _plant_anchors(self, start: i32, ball: i32) -> i32:
        """Tries the `ball` vertices nearest to `start`. Returns the number of anchors."""
        i: i32
        self.seeds.reset()
        self.carving.reset()
        self.order.clear()
        self.order.add(start)
        ball = self.piece.spread(self.order, ball)
        for i in range(ball):
            if self.seeds.leaders.size == 2 * (self.k + 1) or self.flow.work > self.budget:
                break
            if self.seeds.is_free(self.order.items[i]):
                self.seeds.propose(self.order.items[i])
                if self._reaches_rim(ball) and self._reaches_anchors():
                    self.seeds.accept()
        return self.seeds.leaders.size

    def _reaches_rim(self, ball: i32) -> flag:
        """Keeps anchors out of pockets, from which a sweep would get nowhere."""
        i: i32
        if self.order.size - ball > 4 * ball:
            return True
        for i in range(ball, self.order.size):
            self.targets.add(self.order.items[i])
        return self._reaches_targets()

    def _reaches_anchors(self) -> flag:
        """Paths to distinct vertices in or next to an anchor are disjoint paths to that anchor."""
        i: i32
        v: i32
        for i in range(min(self.seeds.leaders.size, self.k + 1)):
            v = self.seeds.leaders.data[i]
            while v != NONE:
                self.targets.add(v)
                self.piece.add_neighbours(self.targets, v)
                v = self.seeds.next_member[v]
            if not self._reaches_targets():
                return False
        return True

    def _reaches_targets(self) -> flag:
        """Tests the candidate with each of `targets` as a sink of its own, and clears them."""
        i: i32
        for i in range(self.targets.size):
            self.flow.sink[self.targets.items[i]] = self.targets.items[i]
        passed: flag = self._reaches_sinks()
        for i in range(self.targets.size):
            self.flow.sink[self.targets.items[i]] = NONE
        self.flow.work += self.targets.size
        self.targets.clear()
        return passed

    def _sweep(self) -> i32:
        """Offers a seed to every vertex: hubs first, then outwards from the anchors."""
        i: i32
        # A cut that parted a candidate from the rim may have had the anchors on either side.
        self.carving.reset()
        self.seeds.barren.clear()
        self.order.clear()
        for i in range(self.seeds.leaders.size):
            self._set_sink(self.seeds.leaders.data[i], self.seeds.leaders.data[i])
            self.order.add(self.seeds.leaders.data[i])
        self._sweep_hubs()
        for i in range(self.piece.spread(self.order, self.piece.size)):
            self._try_seed(self.order.items[i])
        return 0

    def _sweep_hubs(self) -> i32:
        """By falling degree. Once a hub is a sink, no search has to scan its long row."""
        least: i32 = max(self.k, 8) + 1
        degree: i32
        v: i32
        for degree in range(self.piece.size):
            self.first_of_degree[degree] = NONE
        for v in range(self.piece.size - 1, -1, -1):
            degree = self.piece.degree(v)
            if degree >= least:
                self.next_of_degree[v] = self.first_of_degree[degree]
                self.first_of_degree[degree] = v
        for degree in range(self.piece.size - 1, least - 1, -1):
            v = self.first_of_degree[degree]
            while v != NONE:
                self._try_seed(v)
                v = self.next_of_degree[v]
        return 0

    def _try_seed(self, v: i32) -> i32:
        leader: i32
        i: i32
        if not self.seeds.is_free(v) or self.flow.work > self.budget:
            return 0
        self.seeds.propose(v)
        if self._reaches_sinks():
            leader = self.seeds.accept()
            self._set_sink(leader, leader)
        for i in range(self.opened.size):
            self._set_sink(self.opened.items[i], self.opened.items[i])
        return self.opened.clear()

    def _reaches_sinks(self) -> flag:
        """Whether the candidate has k + 1 paths, once grown out of any small pocket it is in."""
        i: i32
        while not self.flow.has_paths(self.k + 1):
            if self.flow.cut.size > self.k:
                self._open_blockers()
                if self.seeds.leaders.size - self.opened.size <= self.k:
                    return False
                continue
            self.carving.record(self.flow.reached)
            if self.flow.reached.size > 32 * self.k or not self.seeds.extend_to(self.flow.cut):
                for i in range(self.flow.reached.size):
                    self.seeds.barren.add(self.flow.reached.items[i])
                return False
        return True

    def _open_blockers(self) -> i32:
        """A contracted seed blocks all the paths but one. Makes those in the way ordinary."""
        leader: i32
        i: i32
        self.met.clear()
        for i in range(self.flow.cut.size):
            leader = self.flow.sink[self.flow.cut.items[i]]
            if leader != NONE and not self.met.add(leader):
                self.opened.add(leader)
                self._set_sink(leader, NONE)
        return 0

    def _set_sink(self, leader: i32, sink: i32) -> i32:
        v: i32 = leader
        while v != NONE:
            self.flow.sink[v] = sink
            v = self.seeds.next_member[v]
        return 0
