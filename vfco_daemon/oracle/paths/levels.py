"""A breadth-first search of the residual graph, from either end.

Each vertex is an entry and an exit. A set of disjoint paths is a matching of exits to entries: an
exit is matched to the entry of the next vertex on its path, or, off all paths, to its own. An
augmenting path steps from one matched pair to another, along an edge or through a vertex. So the
split graph is never built, and the search from the far end is the mirror of that from the near.

A vertex has CELLS numbers. For side 0, which starts at the source, cell 0 is the level of its
entry and cell MATE the vertex before it. For side 1, the next cells are the level of its exit and
the vertex after it. A mate is END at the end of a path, and is stored XOR the vertex, so that
zeroed memory means no paths. Levels only ever rise, and one below `first` is from an earlier
search. BLOCKED is above all, so a blocked vertex looks reached already.

Bare pointers are safe here: every index comes from the graph, or was checked by `Flow`.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32Ptr, U8Ptr, flag, i32, i64
    from vfco_daemon.native.vector import Vector

    CELLS = 4
    MATE = 2
    END = -1
    BLOCKED = 0x7FFFFFFF

    def cells_of(cells: I32Ptr, v: i64) -> I32Ptr:
        raise NotImplementedError

    def mate_of(cells: I32Ptr, v: i32, side: i32) -> i32:
        raise NotImplementedError


class Levels:
    """`queue[:size]` has been reached, and `queue[head:size]` is the last level, `level`.

    `work` counts the arcs scanned, and those that the next level will take. `met_at` is the
    least near level among the pairs that the other side had reached first, or BLOCKED. The caller
    keeps the arrays alive.
    """

    def __init__(
        self, side: i32, indptr: Array, indices: Array, cells: Array, is_dead: Array
    ) -> None:
        self.side: i32 = side
        self.indptr: I32Ptr = cython.cast(I32Ptr, data_of(indptr))
        self.indices: I32Ptr = cython.cast(I32Ptr, data_of(indices))
        self.cells: I32Ptr = cython.cast(I32Ptr, data_of(cells))
        self.is_dead: U8Ptr = cython.cast(U8Ptr, data_of(is_dead))
        self.has_dead: flag = False
        self.seeds = Vector()
        self.queue_array = np.empty(len(indptr), np.int32)
        self.queue: I32Ptr = cython.cast(I32Ptr, data_of(self.queue_array))
        self.head = self.size = self.first = self.level = 0
        self.work = 0
        self.met_at: i32 = BLOCKED

    def restart(self, first: i32) -> cython.void:
        """Makes the seeds the level `first`."""
        self.first = self.level = first
        self.head = self.size = 0
        self.work = 0
        self.met_at = BLOCKED
        i: i64
        for i in range(self.seeds.size):
            if cells_of(self.cells, self.seeds.data[i])[self.side] < first:
                self._reach(self.seeds.data[i], first)

    def grow(self, wanted: i32) -> cython.void:
        """Adds a level. Unless `wanted` is 0, only pairs of that level on the other side grow."""
        start: i32 = self.head
        self.head = self.size
        self.level += 1
        i: i32
        for i in range(start, self.head):
            v: i32 = mate_of(self.cells, self.queue[i], self.side)
            if v != END and (not wanted or cells_of(self.cells, v)[1 - self.side] == wanted):
                self.reach_around(v, self.level)

    def reach_around(self, v: i32, level: i32) -> cython.void:
        levels: I32Ptr = self.cells + self.side
        indices: I32Ptr = self.indices
        first: i32 = self.first
        if cells_of(levels, v)[0] < first:
            self._reach(v, level)
        at: i32
        for at in range(self.indptr[v], self.indptr[v + 1]):
            if cells_of(levels, indices[at])[0] < first and not (
                self.has_dead and self.is_dead[at]
            ):
                self._reach(indices[at], level)

    def _reach(self, v: i32, level: i32) -> cython.void:
        cells_of(self.cells, v)[self.side] = level
        self.queue[self.size] = v
        self.size += 1
        mate: i32 = mate_of(self.cells, v, self.side)
        if mate != END:
            self.work += 1 + self.indptr[mate + 1] - self.indptr[mate]
            other: i32 = cells_of(self.cells, mate)[1 - self.side]
            if other >= self.first:
                self.met_at = min(self.met_at, other if self.side else level)
