"""Torsos (the paper's Section 4.1), as bit masks, each distinct one stored once.

torso(x, y) joins two vertices of adh(x) and adh(y) when a path links them through the region
between x and y. The paper tabulates every composition in advance, which takes 2^(k^2) entries.
Here two torsos compose by bit operations, behind a memo of fixed size.
"""

import cython

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.bits import bit, lowest_bit, mix, popcount
    from vfco_daemon.native.memory import data_of, memcmp, memset
    from vfco_daemon.native.scalars import I32Ptr, U64Ptr, flag, i32, i64, u32, u64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.records import IDENTITY, Rows, TorsoPtr

# The memo's entries; and how many torsos updates may add before they are all forgotten.
_MEMO_SIZE = cython.declare(i64, 1 << 14)


class Torsos:
    """The first `num_stored` torsos come from the index, and keep their numbers for good.

    `numbers` is a hash table of the later ones. `memo` has cells (upper, lower, result).
    """

    def __init__(self, stored: Array, remembers: flag = True) -> None:
        self.stride: i64 = stored.shape[1]
        self.num_stored: i32 = len(stored)
        self.count: i32 = len(stored)
        self.remembers = remembers
        self.table = Vector()
        self.table.extend(cython.cast(I32Ptr, data_of(stored)), stored.size)
        self.numbers = Vector()
        _clear(self.numbers, 64)
        self.memo = Vector()
        _clear(self.memo, 3 * _MEMO_SIZE)

    def to_array(self) -> Array:
        return self.table.to_array().reshape(-1, self.stride)

    def at(self, torso: i32) -> TorsoPtr:
        """Valid until the next torso is added."""
        return cython.cast(TorsoPtr, self.table.data + torso * self.stride)

    def reduce(self, rows: U64Ptr, width: i32, lower: u64) -> i32:
        """The torso of a graph of up to 64 vertices, on its first `width` and on `lower`."""
        outer: u64 = (bit(width) - 1) | lower
        self.table.reserve(self.table.size + self.stride)
        torso: TorsoPtr = self.at(self.count)
        memset(torso, 0, self.stride * cython.sizeof(i32))
        torso.width = width
        torso.lower = _squeeze(lower, outer)
        left: u64 = outer
        while left:
            u: i32 = lowest_bit(left)
            left &= left - 1
            reached: u64 = rows[u]
            passed: u64 = outer
            while reached & ~passed:
                inner: i32 = lowest_bit(reached & ~passed)
                passed |= bit(inner)
                reached |= rows[inner]
            torso.rows[torso.size] = _squeeze(reached & ~bit(u), outer)
            torso.size += 1
        return self._intern()

    def compose(self, upper: i32, lower: i32) -> i32:
        """torso(x, z), from torso(x, y) and torso(y, z)."""
        if upper == IDENTITY or lower == IDENTITY:
            return max(upper, lower)
        if not self.remembers:
            return self._compose(upper, lower)
        key: u64 = mix(upper) << 32 | lower
        cell: I32Ptr = self.memo.data + 3 * (mix(key) & (_MEMO_SIZE - 1))
        if cell[0] != upper or cell[1] != lower:
            cell[2] = self._compose(upper, lower)
            cell[0] = upper
            cell[1] = lower
        return cell[2]

    def _compose(self, upper: i32, lower: i32) -> i32:
        above: TorsoPtr = self.at(upper)
        below: TorsoPtr = self.at(lower)
        rows = cython.declare(Rows)
        i: i32
        for i in range(above.size + below.size - below.width):
            rows[i] = above.rows[i] if i < above.size else 0
        # In the union, the lower torso's vertices are adh(y), and then new ones.
        places: u64 = above.lower | (bit(below.size - below.width) - 1) << above.size
        left: u64 = places
        for i in range(below.size):
            rows[lowest_bit(left)] |= _spread(below.rows[i], places)
            left &= left - 1
        return self.reduce(rows, above.width, _spread(below.lower, places))

    def bound_memory(self) -> i32:
        """Call between updates: it may forget every torso but the stored ones."""
        if self.count - self.num_stored > _MEMO_SIZE:
            self.count = self.num_stored
            self.table.size = self.count * self.stride
            _clear(self.numbers, self.numbers.size)
            _clear(self.memo, self.memo.size)
        return 0

    def _intern(self) -> i32:
        """The number of the torso that stands just past the table, which it joins if it is new."""
        i: i32
        if 2 * (self.count - self.num_stored) >= self.numbers.size:
            _clear(self.numbers, 2 * self.numbers.size)
            for i in range(self.num_stored, self.count):
                self._cell(i)[0] = i
        cell: I32Ptr = self._cell(self.count)
        if cell[0] < 0:
            cell[0] = self.count
            self.count += 1
            self.table.size += self.stride
        return cell[0]

    def _cell(self, torso: i32) -> I32Ptr:
        words = cython.cast(I32Ptr, self.at(torso))
        key: u64 = 0
        i: i64
        for i in range(self.stride):
            key = mix(key << 32 | cython.cast(u32, words[i]))
        while True:
            cell: I32Ptr = self.numbers.data + (key & (self.numbers.size - 1))
            if cell[0] < 0 or not memcmp(self.at(cell[0]), words, self.stride * cython.sizeof(i32)):
                return cell
            key += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _clear(cells: Vector, size: i64) -> i32:
    cells.reserve(size)
    cells.size = size
    memset(cells.data, 255, size * cython.sizeof(i32))
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _squeeze(mask: u64, places: u64) -> u64:
    """The bits of `mask` that stand at `places`, moved together."""
    result: u64 = 0
    mask &= places
    while mask:
        result |= bit(popcount(places & (bit(lowest_bit(mask)) - 1)))
        mask &= mask - 1
    return result


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _spread(mask: u64, places: u64) -> u64:
    """The inverse of `_squeeze`."""
    result: u64 = 0
    while mask:
        result |= (mask & 1) << lowest_bit(places)
        mask >>= 1
        places &= places - 1
    return result
