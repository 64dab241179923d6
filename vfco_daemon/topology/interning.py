"""Builds a NameTable, numbering names as they first appear."""

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np

from vfco_daemon.errors import ArgumentError, LimitError
from vfco_daemon.native.arrays import Array
from vfco_daemon.wording import quoted

if not cython.compiled:
    from vfco_daemon.native.bits import prefetch
    from vfco_daemon.native.memory import data_of, free, memcmp, memcpy, memset, resize
    from vfco_daemon.native.scalars import (
        I32In,
        I32Out,
        I64Ptr,
        U8Ptr,
        U32Ptr,
        U64Ptr,
        flag,
        i32,
        i64,
        u32,
        u64,
    )
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.topology.names import NameTable, decimal_of, hash_of
    from vfco_daemon.topology.utf8 import utf8_of

# In characters. No event could name a node by a longer name.
MAX_NODE_NAME = 1_024
# As long as a table's cell: a label may be a whole drawing in HTML.
MAX_OTHER_NAME = 131_072


class Interner:
    """The arrays of a NameTable while they grow."""

    if not cython.compiled:
        blob: U8Ptr
        blob_capacity: i64
        offsets: Vector
        slots: U32Ptr
        mask: u32
        codes: U64Ptr

    def __cinit__(self) -> None:
        self.offsets = Vector()
        self.offsets.push(0)
        self.make_room(1)

    def __dealloc__(self) -> None:
        free(self.blob)
        free(self.slots)
        free(self.codes)

    def add_all(self, text: U8Ptr, spans: I64Ptr, count: i32, out: Vector) -> i32:
        """Appends to `out` the index of each name `text[spans[2i]:spans[2i + 1]]`.

        A look-up misses the cache three times: slot, offset, text. Taking a few hundred names
        through one stage at a time lets those misses overlap.
        """
        i: i32
        slot: u32
        self.make_room(count)
        self.codes = cython.cast(U64Ptr, resize(self.codes, 8 * count))
        for i in range(count):
            self.codes[i] = hash_of(text + spans[2 * i], spans[2 * i + 1] - spans[2 * i])
            prefetch(self.slots + (self.codes[i] & self.mask))
        for i in range(count):
            prefetch(self.offsets.data + (self.slots[self.codes[i] & self.mask] & self.mask))
        for i in range(count):
            slot = self.slots[self.codes[i] & self.mask]
            if slot and (slot ^ self.codes[i] >> 32) <= self.mask:
                prefetch(self.blob + self.offsets.data[(slot & self.mask) - 1])
        for i in range(count):
            out.push(self.add(text + spans[2 * i], spans[2 * i + 1] - spans[2 * i], self.codes[i]))
        return 0

    def add(self, text: U8Ptr, length: i64, code: u64) -> i32:
        """The name's index. The caller has made room for it."""
        tag: u32 = cython.cast(u32, code >> 32) & ~self.mask
        at: u32 = code & self.mask
        index: i32
        start: i64
        while self.slots[at]:
            if self.slots[at] & ~self.mask == tag:
                index = (self.slots[at] & self.mask) - 1
                start = self.offsets.data[index]
                if (
                    self.offsets.data[index + 1] - start == length
                    and memcmp(self.blob + start, text, length) == 0
                ):
                    return index
            at = (at + 1) & self.mask

        index = cython.cast(i32, self.offsets.size - 1)
        start = self.offsets.data[index]
        if start + length > 2_000_000_000:
            with cython.gil:
                raise LimitError("the names are past the limit of 2,000,000,000 bytes in all")
        if start + length >= self.blob_capacity:
            self.blob = cython.cast(U8Ptr, resize(self.blob, 2 * (start + length) + 64))
            self.blob_capacity = 2 * (start + length) + 64
        memcpy(self.blob + start, text, length)
        self.offsets.push(cython.cast(i32, start + length))
        self.slots[at] = tag | (index + 1)
        return index

    def make_room(self, count: i64) -> i32:
        """Keeps the table at most half full through `count` more names."""
        size: i64 = self.offsets.size - 1
        capacity: i64 = self.mask
        capacity += 1
        if 2 * (size + count) <= capacity:
            return 0
        while 2 * (size + count) > capacity:
            capacity *= 2
        self.slots = cython.cast(U32Ptr, resize(self.slots, 4 * capacity))
        self.codes = cython.cast(U64Ptr, resize(self.codes, 8 * 32))
        self.mask = cython.cast(u32, capacity - 1)
        memset(self.slots, 0, 4 * capacity)
        index: i64
        start: i64
        at: u32
        code: u64
        # Each name is hashed 32 steps before it is placed, to give its slot time to load.
        for index in range(size + 32):
            if index >= 32:
                code = self.codes[index & 31]
                at = code & self.mask
                while self.slots[at]:
                    at = (at + 1) & self.mask
                self.slots[at] = cython.cast(u32, (code >> 32 & ~self.mask) | (index - 31))
            if index < size:
                start = self.offsets.data[index]
                code = hash_of(self.blob + start, self.offsets.data[index + 1] - start)
                self.codes[index & 31] = code
                prefetch(self.slots + (code & self.mask))
        return 0

    def numbers(self) -> Array | None:
        """Each name's value, if the names are exactly "0" to "n-1"."""
        size: i64 = self.offsets.size - 1
        values = np.empty(size, np.int32)
        value: I32Out = values
        index: i64
        start: i64
        for index in range(size):
            start = self.offsets.data[index]
            value[index] = decimal_of(self.blob + start, self.offsets.data[index + 1] - start)
            if not 0 <= value[index] < size:
                return None
        return values

    def finish(self, renumber: flag) -> tuple[NameTable, Array | None]:
        """The table; and, if `renumber` made it a numbered one, each name's new index."""
        size: i64 = self.offsets.size - 1
        numbers = self.numbers() if renumber else None
        if numbers is not None:
            return NameTable(size), numbers
        blob = np.empty(self.offsets.data[size], np.uint8)
        slots = np.empty(self.mask + 1, np.uint32)
        if len(blob):
            memcpy(data_of(blob), self.blob, len(blob))
        memcpy(data_of(slots), self.slots, slots.nbytes)
        arrays = {"blob": blob, "offsets": self.offsets.to_array(), "slots": slots}
        return NameTable(size, arrays), None


def too_long(name: str, longest: int) -> LimitError:
    return LimitError(f"the name {quoted(name)} is past the limit of {longest:,} characters")


def check_node_names(names: NameTable) -> None:
    if not names.numbered:
        for index in np.flatnonzero(np.diff(names.to_arrays()["offsets"]) > MAX_NODE_NAME):
            if len(name := names[int(index)]) > MAX_NODE_NAME:
                raise too_long(name, MAX_NODE_NAME)


def intern(names: Iterable[str], renumber: flag = False) -> tuple[NameTable, Array]:
    """The table of these names, which may repeat, and the index of each.

    `renumber` is for the names of nodes, which also have the lower limit.
    """
    longest: i64 = MAX_NODE_NAME if renumber else MAX_OTHER_NAME
    interner: Interner = Interner()
    indices: Vector = Vector()
    length: i64 = 0
    text: U8Ptr
    name: Any
    for name in names:
        try:
            text = utf8_of(name, cython.address(length))
        except UnicodeEncodeError:
            raise ArgumentError(f"the name {name!a:.80} is not valid Unicode") from None
        if length > longest and len(name) > longest:
            raise too_long(name, longest)
        interner.make_room(1)
        indices.push(interner.add(text, length, hash_of(text, length)))
    table, numbers = interner.finish(renumber)
    return table, indices.to_array() if numbers is None else numbers[indices.to_array()]


def intern_numbers(numbers: I32In, highest: i32) -> tuple[NameTable, Array]:
    """As `intern`, for the decimals of numbers from 0 to `highest`. It hashes each only once."""
    interner: Interner = Interner()
    added: Vector = Vector()
    indices = np.empty(len(numbers), np.int32)
    index: I32Out = indices
    index_of: I32Out = np.full(highest + 1, -1, np.int32)
    digits, bounds = np.empty(10 * 256, np.uint8), np.empty(2 * 256, np.int64)
    text: U8Ptr = cython.cast(U8Ptr, data_of(digits))
    spans: I64Ptr = cython.cast(I64Ptr, data_of(bounds))
    waiting: i32 = 0
    number: i32
    i: i64
    at: i64
    with cython.nogil:
        for i in range(len(numbers)):
            number = numbers[i]
            if index_of[number] < 0:
                index_of[number] = cython.cast(i32, added.size + waiting)
                at = spans[2 * waiting + 1] = 10 * (waiting + 1)
                while number or at == spans[2 * waiting + 1]:
                    at -= 1
                    text[at] = 48 + number % 10
                    number //= 10
                spans[2 * waiting] = at
                waiting += 1
            index[i] = index_of[numbers[i]]
            if waiting == 256 or i + 1 == len(numbers):
                interner.add_all(text, spans, waiting, added)
                waiting = 0
    return interner.finish(False)[0], indices
