# cython: initializedcheck=False
"""The tests that admit a seed. The truth of every cluster bound rests on this module.

Call a seed *intact* if no failure lies in it. The invariant is that after any k failures all
intact seeds share a component. An intact candidate joins that component if it passes either test:

- It has k + 1 disjoint paths to distinct seeds. The failures miss one path together with its seed.
- It has k + 1 disjoint paths to each of k + 1 seeds, its *witnesses*. The failures miss one
  witness, and one path to it. While there are fewer seeds than that, all of them are witnesses.

The first test is k + 1 times cheaper, but needs more room, since each path must avoid the seeds
in which the others end.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.carving import Carving
    from vfco_daemon.oracle.shortcut.decomposition.flow import Flow
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.seeds import Seeds
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)

# Each of these is for one unit of k. A candidate is grown out of a side of up to this size.
POCKET_SIZE = cython.declare(i32, 32)
# The first test may give up this many seeds as sinks, to let paths run through them.
MAX_OPENED = cython.declare(i32, 4)


class Linkage:
    """Tests `seeds.candidate`, and gives `carving` the side of each small cut that stops it."""

    def __init__(self, piece: Piece, carving: Carving, k: int) -> None:
        self.piece = piece
        self.carving = carving
        self.k = k
        self.flow = Flow(piece)
        self.seeds = Seeds(piece, self.flow.source, k)
        self.opened = Vector()
        self.witnesses = VertexSet(piece.capacity)
        self.nearby = VertexSet(piece.capacity)

    def reset(self) -> i32:
        v: i32
        for v in range(self.piece.size):
            self.flow.sink[v] = NONE
        self.carving.reset()
        return self.seeds.reset()

    def accept(self) -> i32:
        leader: i32 = self.seeds.accept()
        return self._set_sink(leader, leader)

    def reaches_distinct_seeds(self) -> flag:
        """The first test, or the second if the seeds stand in each other's way."""
        spare: i32 = min(MAX_OPENED * self.k, self.seeds.leaders.size - self.k - 1)
        i: i32
        self.flow.restart()
        self.opened.size = 0
        passed: flag = self._has_paths(NONE)
        while not passed and self.flow.blocker != NONE and self.opened.size < spare:
            self.opened.push(self.flow.blocker)
            self.flow.cancel(self.flow.blocker)
            self._set_sink(self.flow.blocker, NONE)
            passed = self._has_paths(NONE)
        for i in range(self.opened.size):
            self._set_sink(self.opened.data[i], self.opened.data[i])
        return passed or (self.flow.blocker != NONE and self.reaches_each_witness())

    def reaches_each_witness(self) -> flag:
        """The second test. Paths to distinct vertices in or beside a seed all lead on to it."""
        i: i32
        v: i32
        self._choose_witnesses()
        for i in range(self.witnesses.size):
            v = self.witnesses.items[i]
            while v != NONE:
                self.flow.targets.add(v)
                self.piece.add_neighbours(self.flow.targets, v)
                v = self.seeds.next_member[v]
            if not self.reaches_targets(self.witnesses.items[i]):
                return False
        return True

    def reaches_targets(self, witness: i32) -> flag:
        """Whether k + 1 paths lead to `flow.targets`, which must not be empty. Clears them."""
        self._restart(witness)
        self.flow.work += self.flow.targets.size
        passed: flag = self._has_paths(witness)
        self.flow.targets.clear()
        return passed

    def _has_paths(self, witness: i32) -> flag:
        """Grows the candidate out of small pockets. Tests that it has passed stay true of it."""
        i: i32
        while not self.flow.has_paths(self.k + 1):
            if self.flow.blocker != NONE:
                return False
            self.carving.record(self.flow.reached)
            if self.flow.reached.size > POCKET_SIZE * self.k or not self.seeds.extend_to(
                self.flow.cut
            ):
                for i in range(self.flow.reached.size):
                    self.seeds.barren.add(self.flow.reached.items[i])
                return False
            self._restart(witness)
        return True

    def _restart(self, witness: i32) -> i32:
        """Only an intact witness is relied on, so several edges may end at one of its vertices."""
        i: i32
        j: i32
        u: i32
        self.flow.restart()
        for i in range(0 if witness == NONE else self.seeds.candidate.size):
            u = self.seeds.candidate.items[i]
            for j in range(self.piece.start[u], self.piece.start[u + 1]):
                if self.seeds.owner[self.piece.adjacent[j]] == witness:
                    self.flow.take_edge(u, self.piece.adjacent[j])
        return 0

    def _choose_witnesses(self) -> i32:
        """The nearest seeds. The piece is connected, so the search finds enough."""
        head: i32 = 0
        v: i32
        self.witnesses.clear()
        self.nearby.clear()
        self.nearby.add(self.seeds.candidate.items[0])
        while self.witnesses.size < min(self.seeds.leaders.size, self.k + 1):
            v = self.nearby.items[head]
            head += 1
            if self.seeds.owner[v] != NONE:
                self.witnesses.add(self.seeds.owner[v])
            self.piece.add_neighbours(self.nearby, v)
            self.flow.work += self.piece.degree(v)
        return 0

    def _set_sink(self, leader: i32, sink: i32) -> i32:
        v: i32 = leader
        while v != NONE:
            self.flow.sink[v] = sink
            v = self.seeds.next_member[v]
        return 0
