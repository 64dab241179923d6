# cython: initializedcheck=False
"""Vertex-disjoint paths, by augmenting searches that cost only what they visit."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)

# Behind a blocker may lie all of the graph that has no sinks yet. A search that meets one goes on
# for only this many times as long as it took to get there.
PATIENCE = cython.declare(i64, 32)


class Flow:
    """Seeks paths from the connected set `source` to distinct sinks, disjoint outside the source.

    A sink is a set of vertices, contracted into one of them: `sink[v]` is that one, or -1 if v
    is ordinary. While there are `targets`, each of them is a sink, and `sink` is ignored. A path
    stops at the first sink it meets. No vertex of the source counts as a sink.

    A search *enters* a vertex and then *reaches* it: the two halves of the usual split vertex.
    `feeder[v]` is the vertex before v on its path. Entering a vertex that has a feeder leads
    back to the feeder, and entering any other leads through it.

    Sinks are expected among the low-numbered vertices, so a search takes every step down before
    any step up. That makes it cost about a path's length, not a ball's area. `work` counts the
    arcs scanned.
    """

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.source = VertexSet(piece.capacity)
        self.sink = integers(piece.capacity)
        self.targets = VertexSet(piece.capacity)
        self.work = 0

        self.paths = 0
        self.feeder = integers(piece.capacity, NONE)
        self.fed = Vector()

        self.blocker = NONE
        self.reached = VertexSet(piece.capacity)
        self.cut = VertexSet(piece.capacity)
        self.entered = VertexSet(piece.capacity)
        self.entered_at = integers(piece.capacity)
        self.entered_from = integers(piece.capacity)
        self.reached_from = integers(piece.capacity)
        self.deque = integers(2 * piece.capacity)
        self.front = self.back = 0

    def restart(self) -> i32:
        """Drops all the paths."""
        i: i32
        for i in range(self.fed.size):
            self.feeder[self.fed.data[i]] = NONE
        self.fed.size = self.paths = 0
        return 0

    def take_edge(self, u: i32, target: i32) -> i32:
        """Counts the edge from the source vertex u as a path, even if `target` has one already."""
        self.feeder[target] = u
        self.paths += 1
        return self.fed.push(target)

    def cancel(self, v: i32) -> i32:
        """Drops the path that ends at the sink v."""
        tail: i32
        while not self.source.has[v]:
            tail = self.feeder[v]
            self.feeder[v] = NONE
            v = tail
        self.paths -= 1
        return 0

    def has_paths(self, count: i32) -> flag:
        """Adds paths until there are `count`, or else says what is in the way.

        That is either `blocker`, a sink that has its path and was met at a second vertex, or,
        if `blocker` is -1, a `cut` of fewer than `count` vertices: the neighbours of the
        connected set `reached`.
        """
        end: i32
        while self.paths < count:
            end = self._search()
            if end == NONE:
                if self.blocker == NONE:
                    self._find_cut()
                return False
            self._augment(end)
        return True

    def _search(self) -> i32:
        """Searches the residual graph. Returns the first sink that has no path, or -1."""
        limit: i64 = self.piece.size
        steps: i32 = 0
        sink: i32
        i: i32
        u: i32
        v: i32
        self._start_search()
        while self.front < self.back and steps < limit:
            u = self.deque[self.front]
            self.front += 1
            steps += 1
            if self.feeder[u] != NONE:
                self._enter(u, u)
            for i in range(self.piece.start[u], self.piece.start[u + 1]):
                self.work += 1
                v = self.piece.adjacent[i]
                if self.source.has[v]:
                    continue
                if self.targets.size == 0:
                    sink = self.sink[v]
                else:
                    sink = v if self.targets.has[v] else NONE
                if sink == NONE:
                    self._enter(v, u)
                elif self.feeder[sink] == NONE:
                    self.entered_from[sink] = u
                    return sink
                elif self._enter(sink, u):
                    self.entered_at[sink] = v
                elif self.entered_at[sink] != v and self.blocker == NONE:
                    self.blocker = sink
                    limit = PATIENCE * (steps + self.source.size)
        return NONE

    def _start_search(self) -> i32:
        i: i32
        self.blocker = NONE
        self.reached.clear()
        self.entered.clear()
        self.front = self.back = self.piece.size
        for i in range(self.source.size):
            self.reached.add(self.source.items[i])
            self.deque[self.back] = self.source.items[i]
            self.back += 1
        return 0

    def _enter(self, v: i32, tail: i32) -> flag:
        """Returns whether this search had not entered v before."""
        if self.entered.has[v]:
            return False
        self.entered.add(v)
        self.entered_from[v] = tail
        onward: i32 = v if self.feeder[v] == NONE else self.feeder[v]
        if self.reached.add(onward):
            self.reached_from[onward] = v
            if onward < tail:
                self.front -= 1
                self.deque[self.front] = onward
            else:
                self.deque[self.back] = onward
                self.back += 1
        return True

    def _augment(self, v: i32) -> i32:
        tail: i32
        self.paths += 1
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
