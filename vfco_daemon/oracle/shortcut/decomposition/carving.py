# cython: initializedcheck=False
"""Turns the sides of small cuts, which may nest and cross, into the children of one bag."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import flags, integers

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.elimination import Elimination
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)

# Sides are found by 32-bit offsets. Any beyond this are ignored, which only weakens the bound.
MAX_STORED = cython.declare(i64, 2**30)

# Second thoughts about crossing sides stop once they have scanned the piece this many times.
MAX_SCANS = cython.declare(i64, 16)


class Carving:
    """The children are the components of the `carved` vertices.

    Between sides, each has at most `max_adhesion` neighbours, and none holds a vertex of the
    piece's own adhesion. `sides` stores each side as the offset of the previous one of its size,
    then its vertices.
    """

    def __init__(self, piece: Piece, k: int, max_adhesion: int) -> None:
        self.piece = piece
        self.k = k
        self.max_adhesion = max_adhesion
        self.sides = Vector()
        self.last_of_size = integers(piece.capacity)
        self.carved = flags(piece.capacity)
        self.num_carved = 0
        self.flipped = Vector()
        self.side = VertexSet(piece.capacity)
        self.child = VertexSet(piece.capacity)
        self.adhesion = VertexSet(piece.capacity)
        self.seen = VertexSet(piece.capacity)
        self.work = 0

    def reset(self) -> i32:
        v: i32
        for v in range(self.piece.size):
            self.last_of_size[v] = NONE
            self.carved[v] = False
        self.sides.size = self.num_carved = self.work = 0
        return 0

    def record(self, side: VertexSet) -> i32:
        """Notes a connected set that has at most k neighbours."""
        i: i32
        if self.sides.size < MAX_STORED:
            self.sides.push(self.last_of_size[side.size - 1])
            self.last_of_size[side.size - 1] = self.sides.size - 1
            for i in range(side.size):
                self.sides.push(side.items[i])
        return 0

    def carve(self) -> i32:
        """Takes the sides, largest first."""
        budget: i64 = MAX_SCANS * self.piece.start[self.piece.size]
        size: i32
        offset: i32
        i: i32
        for size in range(self.piece.size, 0, -1):
            offset = self.last_of_size[size - 1]
            while offset != NONE:
                self.side.clear()
                for i in range(offset + 1, offset + 1 + size):
                    if self.sides.data[i] < self.piece.inner:
                        self.side.add(self.sides.data[i])
                if self._trim_side() > 2 * self.k and self.work < budget:
                    self._trim_children()
                offset = self.sides.data[offset]
        return 0

    def contract_children(self, elimination: Elimination) -> i32:
        v: i32
        self.seen.clear()
        for v in range(self.piece.inner):
            if self.carved[v] and not self.seen.has[v]:
                self._explore(v)
                elimination.contract(self.child, self.adhesion)
        return 0

    def _trim_side(self) -> i32:
        """Carves what it can of `side` around the children. Returns how much it had to leave."""
        left: i32 = 0
        i: i32
        v: i32
        self.flipped.size = 0
        self.child.clear()
        for i in range(self.side.size):
            v = self.side.items[i]
            if not self.carved[v] and not self._borders_child(v):
                self.child.add(v)
        for i in range(self.child.size):
            self._flip(self.child.items[i])
        self.seen.clear()
        for i in range(self.flipped.size):
            self._drop_if_wide(self.flipped.data[i])
        for i in range(self.side.size):
            left += not self.carved[self.side.items[i]]
        return left

    def _trim_children(self) -> i32:
        """Carves `side` whole, at the cost of the children it crosses, if that carves more."""
        before: i32 = self.num_carved
        i: i32
        j: i32
        v: i32
        w: i32
        self.flipped.size = 0
        for i in range(self.side.size):
            v = self.side.items[i]
            if not self.carved[v]:
                self._flip(v)
            for j in range(self.piece.start[v], self.piece.start[v + 1]):
                w = self.piece.adjacent[j]
                if self.carved[w] and not self.side.has[w]:
                    self._flip(w)

        # Each child that has changed holds or borders a flipped vertex.
        self.seen.clear()
        for i in range(self.flipped.size):
            v = self.flipped.data[i]
            self._drop_if_wide(v)
            for j in range(self.piece.start[v], self.piece.start[v + 1]):
                self._drop_if_wide(self.piece.adjacent[j])
        if self.num_carved <= before:
            for i in range(self.flipped.size):
                self._flip(self.flipped.data[i])
        return 0

    def _borders_child(self, v: i32) -> flag:
        i: i32
        for i in range(self.piece.start[v], self.piece.start[v + 1]):
            if self.carved[self.piece.adjacent[i]]:
                return True
        return False

    def _drop_if_wide(self, v: i32) -> i32:
        """Gives back the child that holds v, if there is one and it has too many neighbours."""
        i: i32
        if self.carved[v] and not self.seen.has[v]:
            self._explore(v)
            if self.adhesion.size > self.max_adhesion:
                for i in range(self.child.size):
                    self._flip(self.child.items[i])
        return 0

    def _explore(self, v: i32) -> i32:
        """Sets `child` and `adhesion` to those of the carved vertex v, and marks it `seen`."""
        head: i32 = 0
        i: i32
        self.child.clear()
        self.adhesion.clear()
        self.child.add(v)
        while head < self.child.size:
            v = self.child.items[head]
            head += 1
            self.seen.add(v)
            self.work += self.piece.degree(v)
            for i in range(self.piece.start[v], self.piece.start[v + 1]):
                if self.carved[self.piece.adjacent[i]]:
                    self.child.add(self.piece.adjacent[i])
                else:
                    self.adhesion.add(self.piece.adjacent[i])
        return 0

    def _flip(self, v: i32) -> i32:
        """Carves v or gives it back, and logs that in `flipped`, so that it can be undone."""
        self.carved[v] = not self.carved[v]
        self.num_carved += 1 if self.carved[v] else -1
        return self.flipped.push(v)
