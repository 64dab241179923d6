"""Sorts a batch of 32-bit keys, each with a 32-bit payload, in linear time."""

import cython

if not cython.compiled:
    from vfco_daemon.native.memory import free, memset, resize
    from vfco_daemon.native.scalars import Block, U64Ptr, i32, i64, u64


class Keys:
    """`data[:size]` holds `key << 32 | payload`. Equal keys sort in no stated order."""

    if not cython.compiled:
        data: U64Ptr
        spare: U64Ptr
        size: i64
        capacity: i64

    def __dealloc__(self) -> None:
        free(self.data)
        free(self.spare)

    def reset(self, capacity: i64) -> i32:
        """Empties the batch, and makes room for `capacity` entries."""
        self.size = 0
        if capacity > self.capacity:
            self.data = cython.cast(U64Ptr, resize(self.data, capacity * cython.sizeof(u64)))
            self.spare = cython.cast(U64Ptr, resize(self.spare, capacity * cython.sizeof(u64)))
            self.capacity = capacity
        return 0

    def sort(self) -> None:
        if self.size > 32:
            self._sort_by_digits()
            return
        data: U64Ptr = self.data
        i: i64
        for i in range(1, self.size):
            entry: u64 = data[i]
            j: i64 = i
            while j > 0 and data[j - 1] > entry:
                data[j] = data[j - 1]
                j -= 1
            data[j] = entry

    def _sort_by_digits(self) -> None:
        counts = cython.declare(Block)
        used: u64 = 0
        i: i64
        for i in range(self.size):
            used |= self.data[i]
        shift: i32 = 32
        while shift < 64 and used >> shift:
            source: U64Ptr = self.data
            target: U64Ptr = self.spare
            memset(counts, 0, cython.sizeof(Block))
            for i in range(self.size):
                counts[(source[i] >> shift) & 255] += 1
            total: i32 = 0
            for i in range(256):
                total += counts[i]
                counts[i] = total - counts[i]
            for i in range(self.size):
                digit: i32 = (source[i] >> shift) & 255
                target[counts[digit]] = source[i]
                counts[digit] += 1
            self.data = target
            self.spare = source
            shift += 8
