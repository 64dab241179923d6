"""The table from names to indices and back, over flat arrays that can be memory-mapped."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cython
import numpy as np

from vfco_daemon.errors import ArgumentError, IndexFileError, IndexRangeError
from vfco_daemon.native.arrays import Array, Arrays

if not cython.compiled:
    from vfco_daemon.native.bits import prefetch
    from vfco_daemon.native.memory import data_of, memcmp, memcpy
    from vfco_daemon.native.scalars import (
        Block,
        I32Out,
        I32Ptr,
        U8In,
        U8Ptr,
        U32Ptr,
        flag,
        i32,
        i64,
        u8,
        u32,
        u64,
    )
    from vfco_daemon.topology.utf8 import is_ascii, text_of, utf8_of

_NUMPY_INTEGER = np.integer
_MOST_EXPECTED = cython.declare(i32, 16)
# A table of fewer names stays in the processor's cache.
_CACHED_NAMES = cython.declare(i32, 20_000)


class Index(int):
    """A number that says it is an index, so that it is never read as a name made of digits."""

    __slots__ = ()


def hash_of(text: U8Ptr, length: i64) -> u64:
    """Index files store tables made with this hash: changing it changes their format."""
    odd: u64 = 0x9E3779B97F4A7C15
    state: u64 = length
    word: u64 = 0
    at: i64 = 0
    while at + 8 < length:
        memcpy(cython.address(word), text + at, 8)
        state = (state ^ word) * odd
        state ^= state >> 32
        at += 8
    if length >= 8:
        memcpy(cython.address(word), text + (length - 8), 8)
    else:
        for at in range(length):
            word = word << 8 | text[at]
        word <<= 8
    state = (state ^ word) * odd
    state = (state ^ state >> 32) * odd
    return state ^ state >> 32


def decimal_of(text: U8Ptr, length: i64) -> i32:
    """The number below 10**9 that `str` would write as this text, or -1."""
    value: i32 = 0
    at: i64
    if length == 0 or length > 9 or (length > 1 and text[0] == 48):
        return -1
    for at in range(length):
        if not 48 <= text[at] <= 57:
            return -1
        value = value * 10 + (text[at] - 48)
    return value


class NameTable:
    """A read-only sequence of distinct strings, with constant-time look-up.

    Name i is the UTF-8 text `blob[offsets[i]:offsets[i + 1]]`. `slots` is a linear-probing table,
    at most half full, whose size is a power of two. A slot holds 0, or index + 1 under `mask` and
    bits of the hash above it, so that a probe seldom compares text in vain.

    A `numbered` table names each index by its decimal, and has no arrays. The arrays may come
    from a damaged file, so every value read from them is checked before it is used.
    """

    if not cython.compiled:
        numbered: flag
        is_large: flag
        size: i32
        arrays: dict[str, Array]
        blob: U8Ptr
        blob_size: i64
        offsets: I32Ptr
        slots: U32Ptr
        mask: u32

    def __cinit__(self, size: i32, arrays: Any = None) -> None:
        self.size = max(size, 0)
        self.numbered = not arrays
        self.arrays = {}
        if self.numbered:
            return
        for key, dtype in (("blob", np.uint8), ("offsets", np.int32), ("slots", np.uint32)):
            self.arrays[key] = np.ascontiguousarray(arrays[key], dtype).reshape(-1)
        capacity = len(self.arrays["slots"])
        if len(self.arrays["offsets"]) != self.size + 1 or capacity.bit_count() != 1:
            raise IndexFileError("the table of names is damaged")
        self.blob = cython.cast(U8Ptr, data_of(self.arrays["blob"]))
        self.blob_size = len(self.arrays["blob"])
        self.offsets = cython.cast(I32Ptr, data_of(self.arrays["offsets"]))
        self.slots = cython.cast(U32Ptr, data_of(self.arrays["slots"]))
        self.mask = capacity - 1
        self.is_large = self.size > _CACHED_NAMES

    def __init__(self, size: i32, arrays: Arrays | None = None) -> None:
        """`__cinit__` does the work, as it cannot be run again on a table that is in use."""

    def to_arrays(self) -> dict[str, Array]:
        return dict(self.arrays)

    def find(self, name: object) -> i32:
        """The index of exactly this name, or -1. The number 7 means the name "7"."""
        length: i64 = 0
        text: U8Ptr
        if not isinstance(name, str):
            return self.find_number(name)
        try:
            text = utf8_of(name, cython.address(length))
        except UnicodeEncodeError:
            return -1
        return self.find_bytes(text, length)

    def expect(self, names: Any) -> i32:
        """Starts to load what `find` will read for the first few of a list or tuple of names.

        A look-up is three cache misses in a row. Taken in step, those of all the names overlap.
        """
        slots = cython.declare(Block)
        count: i32 = 0
        length: i64 = 0
        i: i32
        for name in names:
            if count == _MOST_EXPECTED or type(name) is not str or not is_ascii(name):
                break
            text: U8Ptr = utf8_of(name, cython.address(length))
            slots[count] = hash_of(text, length) & self.mask
            prefetch(self.slots + slots[count])
            count += 1
        for i in range(count):
            slots[i] = min(max(self.slots[slots[i]] & self.mask, 1) - 1, self.size)
            prefetch(self.offsets + slots[i])
        for i in range(count):
            prefetch(self.blob + self.offsets[slots[i]])
        return 0

    def find_number(self, number: Any) -> i32:
        value: i64
        if type(number) is not int and not isinstance(number, _NUMPY_INTEGER):
            if isinstance(number, Index):
                return -1
            if isinstance(number, bool) or not isinstance(number, int):
                raise ArgumentError(
                    f"a name is a string or an integer, not {type(number).__name__}"
                )
        try:
            if not self.numbered:
                return self.find(str(int(number)))
            value = cython.cast(i64, number)
        except (OverflowError, ValueError, TypeError):
            return -1
        return cython.cast(i32, value) if 0 <= value < self.size else -1

    def find_bytes(self, text: U8Ptr, length: i64) -> i32:
        index: i32
        if self.numbered:
            index = decimal_of(text, length)
            return index if index < self.size else -1
        code: u64 = hash_of(text, length)
        tag: u32 = cython.cast(u32, code >> 32) & ~self.mask
        slot: u32
        step: u32
        for step in range(self.mask):
            slot = self.slots[(code + step) & self.mask]
            if slot == 0:
                break
            index = (slot & self.mask) - 1
            if (
                slot & ~self.mask == tag
                and self.length_of(index) == length
                and memcmp(self.blob + self.offsets[index], text, length) == 0
            ):
                return index
        return -1

    def length_of(self, index: i32) -> i32:
        """In bytes; -1 unless the name lies within the arrays."""
        if not 0 <= index < self.size:
            return -1
        if not 0 <= self.offsets[index] <= self.offsets[index + 1] <= self.blob_size:
            return -1
        return self.offsets[index + 1] - self.offsets[index]

    def name_at(self, position: Any) -> str:
        index: i32
        try:
            index = operator.index(position) if type(position) is not int else position
        except OverflowError:
            index = -1
        except TypeError:
            raise ArgumentError(f"an index is an integer, not {type(position).__name__}") from None
        if not 0 <= index < self.size:
            raise IndexRangeError(f"an index must be at least 0 and below {self.size}")
        if self.numbered:
            return str(index)
        if self.length_of(index) < 0:
            raise IndexFileError("the table of names is damaged")
        name: str = text_of(self.blob + self.offsets[index], self.length_of(index))
        return name

    def get(self, name: object) -> i32:
        """`find`, for callers that are not compiled."""
        return self.find(name)

    def take(self, indices: Iterable[int] | Array) -> list[str]:
        positions: Any = indices.tolist() if isinstance(indices, np.ndarray) else indices
        if not isinstance(positions, Iterable):
            raise ArgumentError(f"expected a list of indices, not {type(positions).__name__}")
        return [self.name_at(position) for position in positions]

    def containing(self, needle: U8In, limit: i32) -> list[int]:
        """The first stored names that hold `needle`, whose ASCII letters must be in lower case."""
        indices = np.empty(0 if self.numbered else min(limit, self.size), np.int32)
        found: I32Out = indices
        count: i32 = 0
        index: i32
        at: i64
        matched: i64
        letter: u8
        with cython.nogil:
            for index in range(self.size):
                if count == len(found):
                    break
                for at in range(self.length_of(index) - len(needle) + 1):
                    matched = 0
                    while matched < len(needle):
                        letter = self.blob[self.offsets[index] + at + matched]
                        if (letter + 32 if 65 <= letter <= 90 else letter) != needle[matched]:
                            break
                        matched += 1
                    if matched == len(needle):
                        found[count] = index
                        count += 1
                        break
        return list(indices[:count].tolist())

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return self.take(range(self.size)[position])
        return self.name_at(position)

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(self.size))

    def __contains__(self, name: object) -> bool:
        try:
            return self.find(name) >= 0
        except ArgumentError:
            return False

    def index(self, name: object) -> i32:
        if name not in self:
            raise ArgumentError("the name is not in the table")
        return self.find(name)

    def count(self, name: object) -> i32:
        return name in self

    def __repr__(self) -> str:
        return f"<NameTable of {self.size:,} names>"


Sequence.register(NameTable)
