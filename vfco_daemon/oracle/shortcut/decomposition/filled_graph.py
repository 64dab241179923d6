# cython: initializedcheck=False
"""A graph that gains and loses edges in constant expected time, however large the degrees."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers

if not cython.compiled:
    from vfco_daemon.native.bits import mix
    from vfco_daemon.native.scalars import I32In, flag, i32, i64
    from vfco_daemon.native.vector import Vector

EMPTY = cython.declare(i32, -1)

# Tables are whole blocks of this many slots, so that a 32-bit block number reaches any of them.
BLOCK = cython.declare(i64, 8)


class FilledGraph:
    """Starts as the rows `adjacent[start[v]:start[v + 1]]`, and never writes to them.

    The first change to a row copies it into a hash table with linear probing: `slots[v]`
    entries of `pool`, from block `table[v]` on. Until then `slots[v]` is zero.
    """

    def __init__(self, start: I32In, adjacent: I32In) -> None:
        self.start = start
        self.adjacent = adjacent
        self.degree = integers(len(start))
        self.table = integers(len(start))
        self.slots = integers(len(start))
        self.pool = Vector()

    def reset(self, size: i32) -> i32:
        v: i32
        for v in range(size):
            self.degree[v] = self.start[v + 1] - self.start[v]
            self.slots[v] = 0
        self.pool.size = 0
        return 0

    def list_neighbours(self, v: i32, out: Vector) -> i32:
        """Appends them to `out`."""
        i: i64
        if self.slots[v] == 0:
            for i in range(self.start[v], self.start[v + 1]):
                out.push(self.adjacent[i])
        else:
            for i in range(self.table[v] * BLOCK, self.table[v] * BLOCK + self.slots[v]):
                if self.pool.data[i] != EMPTY:
                    out.push(self.pool.data[i])
        return 0

    def join(self, u: i32, v: i32) -> i32:
        if self._insert(u, v):
            self._insert(v, u)
        return 0

    def forget(self, v: i32, neighbour: i32) -> i32:
        """Takes `neighbour` out of the row of v, and leaves the row of `neighbour` as it is."""
        if self.slots[v] == 0:
            self._rehash(v)
        first: i64 = self.table[v] * BLOCK
        i: i64 = self._find(v, neighbour)
        w: i32
        self.pool.data[i] = EMPTY
        self.degree[v] -= 1
        # The entries that follow may have probed past the new gap.
        while True:
            i = i + 1 if i + 1 < first + self.slots[v] else first
            w = self.pool.data[i]
            if w == EMPTY:
                return 0
            self.pool.data[i] = EMPTY
            self.pool.data[self._find(v, w)] = w

    def _insert(self, v: i32, neighbour: i32) -> flag:
        if self.degree[v] >= self.slots[v] - self.slots[v] // 4:
            self._rehash(v)
        i: i64 = self._find(v, neighbour)
        if self.pool.data[i] == neighbour:
            return False
        self.pool.data[i] = neighbour
        self.degree[v] += 1
        return True

    def _rehash(self, v: i32) -> i32:
        """Moves a row to a new table, at most half full."""
        first: i64 = self.pool.size
        slots: i32 = BLOCK * (max(2 * self.degree[v] - 1, 0) // BLOCK + 1)
        i: i64
        # The old entries wait just past the new table.
        self.pool.reserve(first + slots + self.degree[v])
        self.pool.size = first + slots
        self.list_neighbours(v, self.pool)
        self.table[v] = first // BLOCK
        self.slots[v] = slots
        for i in range(first, first + slots):
            self.pool.data[i] = EMPTY
        for i in range(first + slots, self.pool.size):
            self.pool.data[self._find(v, self.pool.data[i])] = self.pool.data[i]
        self.pool.size = first + slots
        return 0

    def _find(self, v: i32, neighbour: i32) -> i64:
        """Where in the pool `neighbour` is, or else the empty slot where it belongs."""
        first: i64 = self.table[v] * BLOCK
        i: i64 = first + (mix(neighbour) * self.slots[v] >> 32)
        while self.pool.data[i] != neighbour and self.pool.data[i] != EMPTY:
            i = i + 1 if i + 1 < first + self.slots[v] else first
        return i
