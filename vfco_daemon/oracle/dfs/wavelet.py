"""A wavelet matrix: the largest value below a bound, in a range of a fixed sequence.

Level i holds bit i of each value, counting from the top, and passes the sequence on with its
zeros first. A word packs 32 of those bits under the number of ones before them. A query takes at
most two steps a level, and the whole takes two bits a value and level.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.bits import bit, popcount
    from vfco_daemon.native.memory import data_of, memcpy
    from vfco_daemon.native.scalars import I32Ptr, U64Ptr, i32, i64, u64


def build_wavelet(sequence: Array, bound: int) -> Array:
    """One row of words for each level. The values lie in `range(bound)`."""
    size: i32 = len(sequence)
    levels: i32 = bound.bit_length()
    stride: i64 = size // 32 + 1
    matrix = np.empty((levels, stride), np.uint64)
    work = np.empty((2, size + 1), np.int32)
    work[0, :size] = sequence
    words = cython.cast(U64Ptr, data_of(matrix))
    zeros = cython.cast(I32Ptr, data_of(work))
    ones: I32Ptr = zeros + size + 1
    level: i32
    block: i32
    i: i32
    with cython.nogil:
        for level in range(levels):
            num_ones: i32 = 0
            for block in range(stride):
                word: u64 = cython.cast(u64, num_ones) << 32
                for i in range(32 * block, min(32 * block + 32, size)):
                    value: i32 = zeros[i]
                    digit: i32 = (value >> (levels - 1 - level)) & 1
                    word |= cython.cast(u64, digit) << (i & 31)
                    # Both sides are written, and one advances: no branch to mispredict.
                    zeros[i - num_ones] = value
                    ones[num_ones] = value
                    num_ones += digit
                words[level * stride + block] = word
            memcpy(zeros + (size - num_ones), ones, num_ones * cython.sizeof(i32))
    return matrix


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _ones_before(row: U64Ptr, i: i32) -> i32:
    word: u64 = row[i >> 5]
    return (word >> 32) + popcount(word & (bit(i & 31) - 1))


class Wavelet:
    def __init__(self, matrix: Array, size: int) -> None:
        self.array = matrix
        self.words = cython.cast(U64Ptr, data_of(matrix))
        self.levels: i32 = matrix.shape[0]
        self.stride: i64 = matrix.shape[1]
        self.size: i32 = size

    def largest_below(self, left: i32, right: i32, bound: i32) -> i32:
        """The largest value under `bound` at positions `left` to `right - 1`, or -1."""
        if bound <= 0:
            return -1
        # Follow the bits of the best possible answer, noting the last chance to go lower.
        value: i32 = bound - 1
        turn: i32 = -1
        turn_left: i32 = 0
        turn_right: i32 = 0
        level: i32 = 0
        while level < self.levels and left < right:
            row: U64Ptr = self.words + level * self.stride
            ones_left: i32 = _ones_before(row, left)
            ones_right: i32 = _ones_before(row, right)
            left -= ones_left
            right -= ones_right
            level += 1
            if (value >> (self.levels - level)) & 1:
                if left < right:
                    turn, turn_left, turn_right = level, left, right
                zeros: i32 = self.size - _ones_before(row, self.size)
                left, right = zeros + ones_left, zeros + ones_right
        if left < right:
            return value
        if turn < 0:
            return -1

        value = (value >> (self.levels - turn)) ^ 1
        left, right = turn_left, turn_right
        for level in range(turn, self.levels):
            row = self.words + level * self.stride
            ones_left = _ones_before(row, left)
            ones_right = _ones_before(row, right)
            value <<= 1
            if ones_left < ones_right:
                value |= 1
                zeros = self.size - _ones_before(row, self.size)
                left, right = zeros + ones_left, zeros + ones_right
            else:
                left, right = left - ones_left, right - ones_right
        return value

    def ask(self, left: i32, right: i32, bound: i32) -> int:
        """`largest_below`, for tests."""
        if not 0 <= left <= right <= self.size or bound > 1 << self.levels:
            raise IndexError("the query is out of range")
        return self.largest_below(left, right, bound)
