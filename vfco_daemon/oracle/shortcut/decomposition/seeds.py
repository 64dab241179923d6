# cython: initializedcheck=False
"""Seeds: small, disjoint, connected sets, each with enough neighbours to send out k + 1 paths."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)

# A seed holds at most this many vertices for each unit of k.
SEED_SIZE = cython.declare(i32, 8)


class Seeds:
    """The accepted seeds of a piece, and one `candidate` that is being grown and tested.

    A seed is named by its first vertex, its *leader*. `owner[v]` is the leader of the seed that
    holds v, and `next_member` chains a seed from its leader on; both are -1 where there is none.
    `barren` vertices are known to lie behind a small cut, so no seed starts or grows there.
    """

    def __init__(self, piece: Piece, candidate: VertexSet, k: int) -> None:
        self.piece = piece
        self.k = k
        self.candidate = candidate
        self.leaders = Vector()
        self.owner = integers(piece.capacity)
        self.next_member = integers(piece.capacity)
        self.barren = VertexSet(piece.capacity)
        self.near = VertexSet(piece.capacity)
        self.came_from = integers(piece.capacity)

    def reset(self) -> i32:
        v: i32
        for v in range(self.piece.size):
            self.owner[v] = NONE
        self.leaders.size = 0
        return self.barren.clear()

    def is_free(self, v: i32) -> flag:
        return self.owner[v] == NONE and not self.barren.has[v]

    def propose(self, v: i32) -> i32:
        """Starts a new candidate at the free vertex v."""
        self.candidate.clear()
        self.candidate.add(v)
        return self._grow() if self.piece.degree(v) <= self.k else 0

    def extend_to(self, cut: VertexSet) -> flag:
        """Adds a shortest unowned path to a vertex of `cut`, if one fits in a seed."""
        head: i32 = 0
        i: i32
        u: i32
        v: i32
        self.near.clear()
        for i in range(self.candidate.size):
            self.near.add(self.candidate.items[i])
        while not cut.has[self.near.items[head]]:
            u = self.near.items[head]
            for i in range(self.piece.start[u], self.piece.start[u + 1]):
                v = self.piece.adjacent[i]
                if self.owner[v] == NONE and self.near.add(v):
                    self.came_from[v] = u
            head += 1
            if head == self.near.size:
                return False

        v = self.near.items[head]
        while self.candidate.add(v):
            v = self.came_from[v]
        self._grow()
        return self.candidate.size <= SEED_SIZE * self.k

    def accept(self) -> i32:
        """Makes the candidate a seed, and returns its leader."""
        leader: i32 = self.candidate.items[0]
        following: i32 = NONE
        i: i32
        v: i32
        for i in range(self.candidate.size - 1, -1, -1):
            v = self.candidate.items[i]
            self.owner[v] = leader
            self.next_member[v] = following
            following = v
        self.leaders.push(leader)
        return leader

    def _grow(self) -> i32:
        """Takes in the free neighbour that brings the most new ones, until there are k + 1."""
        best: i32
        best_gain: i32
        gain: i32
        i: i32
        v: i32
        self.near.clear()
        for i in range(self.candidate.size):
            if self.piece.degree(self.candidate.items[i]) >= self.k + self.candidate.size:
                return 0
            self.near.add(self.candidate.items[i])
            self.piece.add_neighbours(self.near, self.candidate.items[i])
        while (
            self.near.size - self.candidate.size <= self.k
            and self.candidate.size < SEED_SIZE * self.k
        ):
            best, best_gain = NONE, 0
            for i in range(self.near.size):
                v = self.near.items[i]
                if self.is_free(v) and not self.candidate.has[v]:
                    gain = self._gain(v)
                    if gain > best_gain:
                        best, best_gain = v, gain
            if best == NONE:
                break
            self.candidate.add(best)
            if best_gain > self.k:
                break
            self.piece.add_neighbours(self.near, best)
        return 0

    def _gain(self, v: i32) -> i32:
        """How many new neighbours v would bring, counting no further than k + 1."""
        gain: i32 = 0
        i: i32
        for i in range(self.piece.start[v], self.piece.start[v + 1]):
            gain += not self.near.has[self.piece.adjacent[i]]
            if gain > self.k:
                break
        return gain
