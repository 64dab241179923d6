# cython: initializedcheck=False
"""Vertex-disjoint paths by augmenting searches that cost only what they visit."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet
else:
    from cython.cimports.vfco_daemon.native.scalars import flag, i32
    from cython.cimports.vfco_daemon.native.vector import Vector
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)


class Flow:
    """Seeks paths from the set `source` to distinct sinks, disjoint outside the source.

    A sink is a set of vertices, contracted into one of them: `sink[v]` is that one, or -1 if v
    is ordinary. A path stops at the first sink it meets. The source overrides `sink`.

    A search *enters* a vertex and then *reaches* it: the two halves of the usual split vertex.
    `feeder[v]` is the vertex before v on its path. Entering a vertex that has a feeder leads
    back to the feeder, and entering any other leads through it.
    """

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.source = VertexSet(piece.capacity)
        self.sink = integers(piece.capacity)
        self.reached = VertexSet(piece.capacity)
        self.cut = VertexSet(piece.capacity)
        self.work = 0
        self.entered = VertexSet(piece.capacity)
        self.entered_from = integers(piece.capacity)
        self.reached_from = integers(piece.capacity)
        self.feeder = integers(piece.capacity, NONE)
        self.fed = Vector()

    def has_paths(self, count: i32) -> flag:
        """If not, leaves the source's side of a smallest cut in `reached`, with its neighbours
        in `cut`. Those are fewer than `count`, unless several belong to one sink.
        """
        i: i32
        end: i32
        _: i32
        for i in range(self.fed.size):
            self.feeder[self.fed.data[i]] = NONE
        self.fed.size = 0
        for _ in range(count):
            end = self._search()
            if end == NONE:
                self._find_cut()
                return False
            self._augment(end)
        return True

    def _search(self) -> i32:
        """Breadth-first in the residual graph. Returns the first free sink, or NONE."""
        head: i32 = 0
        i: i32
        u: i32
        v: i32
        self.reached.clear()
        self.entered.clear()
        for i in range(self.source.size):
            self.reached.add(self.source.items[i])
        while head < self.reached.size:
            u = self.reached.items[head]
            head += 1
            self.work += self.piece.start[u + 1] - self.piece.start[u]
            if self.feeder[u] != NONE:
                self._enter(u, u)
            for i in range(self.piece.start[u], self.piece.start[u + 1]):
                v = self.piece.adjacent[i]
                if self.source.has[v]:
                    continue
                if self.sink[v] == NONE:
                    self._enter(v, u)
                elif self._enter(self.sink[v], u):
                    return self.sink[v]
        return NONE

    def _enter(self, v: i32, tail: i32) -> flag:
        """Returns whether v is a free sink."""
        if self.entered.has[v]:
            return False
        self.entered.add(v)
        self.entered_from[v] = tail
        onward: i32 = self.feeder[v]
        if onward == NONE:
            if self.sink[v] != NONE:
                return True
            onward = v
        if self.reached.add(onward):
            self.reached_from[onward] = v
        return False

    def _augment(self, v: i32) -> i32:
        tail: i32
        while True:
            tail = self.entered_from[v]
            # To enter a vertex from itself is to take it off its path.
            self.feeder[v] = NONE if tail == v else tail
            self.fed.push(v)
            if self.source.has[tail]:
                return 0
            v = self.reached_from[tail]

    def _find_cut(self) -> i32:
        i: i32
        j: i32
        u: i32
        self.cut.clear()
        for i in range(self.reached.size):
            u = self.reached.items[i]
            for j in range(self.piece.start[u], self.piece.start[u + 1]):
                if not self.reached.has[self.piece.adjacent[j]]:
                    self.cut.add(self.piece.adjacent[j])
        return 0
