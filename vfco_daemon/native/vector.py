"""A growing array of 32-bit integers that needs no GIL."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.memory import data_of, free, memcpy, resize
    from vfco_daemon.native.scalars import I32Ptr, i32, i64


class Vector:
    """`data[:size]` holds the values. Set `size` to shrink it; `data` moves when it grows."""

    if not cython.compiled:
        data: I32Ptr
        size: i64
        capacity: i64

    def __dealloc__(self) -> None:
        free(self.data)

    def reserve(self, capacity: i64) -> i32:
        if capacity > self.capacity:
            capacity = max(capacity, 2 * self.capacity, 16)
            self.data = cython.cast(I32Ptr, resize(self.data, capacity * cython.sizeof(i32)))
            self.capacity = capacity
        return 0

    def push(self, value: i32) -> i32:
        if self.size == self.capacity:
            self.reserve(self.size + 1)
        self.data[self.size] = value
        self.size += 1
        return 0

    def extend(self, values: I32Ptr, count: i64) -> i32:
        if count > 0:
            self.reserve(self.size + count)
            memcpy(self.data + self.size, values, count * cython.sizeof(i32))
            self.size += count
        return 0

    def pop(self) -> i32:
        value: i32 = self.get(self.size - 1)
        self.size -= 1
        return value

    def get(self, index: i64) -> i32:
        if not 0 <= index < self.size:
            raise IndexError("vector index out of range")
        return self.data[index]

    def put(self, index: i64, value: i32) -> i32:
        if not 0 <= index < self.size:
            raise IndexError("vector index out of range")
        self.data[index] = value
        return 0

    def to_array(self) -> Array:
        array = np.empty(self.size, np.int32)
        if self.size:
            memcpy(data_of(array), self.data, self.size * cython.sizeof(i32))
        return array
