# cython: initializedcheck=False
"""The part of the graph that is being decomposed, copied out under its own numbering."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import flags, integers

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, i32
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet


class Piece:
    """A component of the core's vertices that are not yet `placed` in a bag, and its neighbours.

    Vertices below `inner` are the component, in breadth-first order, and those from there to
    `size` are its adhesion. `local` and `original` translate to and from this numbering.
    The neighbours of v are `adjacent[start[v]:start[v + 1]]`. Edges inside the adhesion are left
    out, so the piece stands for exactly the graph in which its top bag needs a bound.
    """

    def __init__(self, core_start: I32In, core_adjacent: I32In, capacity: int) -> None:
        num_nodes = len(core_start) - 1
        self.core_start = core_start
        self.core_adjacent = core_adjacent
        self.placed = flags(num_nodes)
        self.local = integers(num_nodes)
        self.members = VertexSet(num_nodes)
        self.adhesion = VertexSet(num_nodes)
        self.capacity = capacity
        self.size = self.inner = 0
        self.start = integers(capacity + 2)
        self.adjacent = integers(len(core_adjacent))

    def load(self, member: i32) -> i32:
        """Becomes the piece that holds the graph's vertex `member`, which it numbers 0."""
        head: i32 = 0
        i: i32
        v: i32
        self.members.clear()
        self.adhesion.clear()
        self.members.add(member)
        while head < self.members.size:
            v = self.members.items[head]
            head += 1
            for i in range(self.core_start[v], self.core_start[v + 1]):
                if self.placed[self.core_adjacent[i]]:
                    self.adhesion.add(self.core_adjacent[i])
                else:
                    self.members.add(self.core_adjacent[i])
        self.inner = self.members.size
        for i in range(self.adhesion.size):
            self.members.add(self.adhesion.items[i])
        self.size = self.members.size
        for v in range(self.size):
            self.local[self.members.items[v]] = v
        return self._copy_rows()

    def _copy_rows(self) -> i32:
        """Mirrors the adhesion's rows from the others: its own may be far longer than the piece."""
        arcs: i32 = 0
        count: i32
        i: i32
        v: i32
        w: i32
        for v in range(self.inner, self.size):
            self.start[v + 1] = 0
        for v in range(self.inner):
            self.start[v] = arcs
            for i in range(
                self.core_start[self.members.items[v]], self.core_start[self.members.items[v] + 1]
            ):
                w = self.local[self.core_adjacent[i]]
                self.adjacent[arcs] = w
                arcs += 1
                if w >= self.inner:
                    self.start[w + 1] += 1
        self.start[self.inner] = arcs

        # start[w + 1] is the cursor of row w, and so comes to rest at the start of the next.
        for w in range(self.inner, self.size):
            count = self.start[w + 1]
            self.start[w + 1] = arcs
            arcs += count
        for v in range(self.inner if self.adhesion.size else 0):
            for i in range(self.start[v], self.start[v + 1]):
                w = self.adjacent[i]
                if w >= self.inner:
                    self.adjacent[self.start[w + 1]] = v
                    self.start[w + 1] += 1
        return 0

    def original(self, v: i32) -> i32:
        return self.members.items[v]

    def degree(self, v: i32) -> i32:
        return self.start[v + 1] - self.start[v]

    def add_neighbours(self, found: VertexSet, v: i32) -> i32:
        i: i32
        for i in range(self.start[v], self.start[v + 1]):
            if not found.has[self.adjacent[i]]:
                found.add(self.adjacent[i])
        return 0

    def spread(self, found: VertexSet, limit: i32) -> i32:
        """Grows `found` breadth-first until its first `limit` vertices have been scanned.

        Returns how many were. The vertices after those are their rim.
        """
        head: i32 = 0
        while head < min(limit, found.size):
            self.add_neighbours(found, found.items[head])
            head += 1
        return head
