"""An array of which a changed copy is cheap: a base that all copies share, and their changes."""

from __future__ import annotations

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import lowest_bit
    from vfco_daemon.native.int_map import IntMap, cell_of
    from vfco_daemon.native.int_map_room import make_room
    from vfco_daemon.native.memory import free, memcpy, memset, resize
    from vfco_daemon.native.scalars import I32In, I32Ptr, flag, i32, i64, u32
    from vfco_daemon.native.vector import Vector


class Overlay:
    """Holds 32-bit integers, or else bits. Whatever lies past its end is 0.

    Only a fresh fork may be written. A fork copies the changes; once such copies have cost more
    than a new base would, one is made. So a fork costs the square root of the length, amortised.
    """

    if not cython.compiled:
        base: Vector
        values: I32Ptr
        length: i64
        changes: IntMap
        spent: i64
        # The same values with no changes. It is a twin since readers may be running without the GIL.
        flat: Overlay | None

    def __dealloc__(self) -> None:
        free(self.changes.cells)

    def fork(self) -> Overlay:
        size: i64 = 2 * (self.changes.mask + 1) * cython.sizeof(i32)
        source: Overlay = self.charged(size)
        fork: Overlay = _over(source.base)
        if source.changes.size:
            fork.changes.cells = cython.cast(I32Ptr, resize(cython.NULL, size))
            memcpy(fork.changes.cells, source.changes.cells, size)
            fork.changes.mask, fork.changes.size = source.changes.mask, source.changes.size
            fork.spent = source.spent
        return fork

    def charged(self, num_bytes: i64) -> Overlay:
        """The one to use for a job in which the changes would cost as much as copying this."""
        self.spent += num_bytes
        if self.flat is None and self.spent < 8 * self.length + 4096:
            return self
        return self.flattened()

    def flattened(self) -> Overlay:
        if self.changes.size == 0:
            return self
        if self.flat is not None:
            return self.flat
        cells: I32Ptr = self.changes.cells
        length: i64 = self.length
        i: i64
        for i in range(self.changes.mask + 1):
            length = max(length, cells[2 * i] + 1)
        base: Vector = Vector()
        base.reserve(length)
        base.extend(self.values, self.length)
        memset(base.data + self.length, 0, (length - self.length) * cython.sizeof(i32))
        base.size = length
        for i in range(self.changes.mask + 1):
            if cells[2 * i] != -1:
                base.data[cells[2 * i]] = cells[2 * i + 1]
        flat: Overlay = _over(base)
        if self.flat is None:
            self.flat = flat
        return self.flat

    def put(self, key: i32, value: i32) -> i32:
        if 2 * (self.changes.size + 1) > self.changes.mask:
            make_room(cython.address(self.changes), 1)
        cell: I32Ptr = cell_of(cython.address(self.changes), key)
        self.changes.size += cell[0] == -1
        cell[0], cell[1] = key, value
        return 0

    def put_bit(self, key: i32, value: flag) -> i32:
        word: u32 = self.values[key >> 5]
        if self.changes.size:
            cell: I32Ptr = cell_of(cython.address(self.changes), key >> 5)
            word = word if cell[0] == -1 else cell[1]
        mask: u32 = cython.cast(u32, 1) << (key & 31)
        return self.put(key >> 5, word | mask if value else word & ~mask)

    def set_bits(self) -> Vector:
        """Their keys, ascending."""
        flat: Overlay = self.flattened()
        keys: Vector = Vector()
        i: i32
        for i in range(flat.length):
            word: u32 = flat.values[i]
            while word:
                keys.push(32 * i + lowest_bit(word))
                word &= word - 1
        return keys


def overlay_of(values: I32In) -> Overlay:
    base: Vector = Vector()
    if len(values):
        base.extend(cython.cast(I32Ptr, cython.address(values[0])), len(values))
    return _over(base)


def overlay_of_bits(keys: Vector, size: i64) -> Overlay:
    """Room for `size` bits, of which these are set."""
    base: Vector = Vector()
    base.reserve(size // 32 + 1)
    base.size = size // 32 + 1
    memset(base.data, 0, base.size * cython.sizeof(i32))
    i: i64
    for i in range(keys.size):
        base.data[keys.data[i] >> 5] |= cython.cast(u32, 1) << (keys.data[i] & 31)
    return _over(base)


@cython.cfunc
def _over(base: Vector) -> Overlay:
    table: Overlay = Overlay.__new__(Overlay)
    table.base, table.values, table.length = base, base.data, base.size
    return table
