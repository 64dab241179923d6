"""Finds the stored sets that lie within a few given members, without trying all 2^k subsets.

The sets form a trie, members descending, whose edges lie in one hash table. Each trie node knows
how many more members its shortest set needs, and a walk leaves it when too few are left. In a
k-connected graph every adhesion has k members, so one path is all that is walked (Theorem 8.1).
A second such number counts only marked sets, those with a terminal below (Theorem 8.2).

A cell is (previous cell, member, set or -1, the two numbers).
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.bits import mix
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32In, I32Out, I32Ptr, U8In, flag, i32, i64, u64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.records import Few

_ROOT = cython.declare(i32, -2)
_FREE = cython.declare(i32, -1)


def build_set_index(start: Array, members: Array, marked: U8In) -> tuple[Array, Array]:
    """Set i is `members[start[i]:start[i + 1]]`, ascending.

    Returns the table, and each set's number: dense, equal for equal sets, and -1 if it is empty.
    """
    # The first pass learns the trie's size, so that the second wastes no room.
    table, _ = _insert_all(start, members, marked, 3 * len(members) // 2 + 1)
    taken = int((table[:, 0] != _FREE).sum())
    return _insert_all(start, members, marked, 3 * taken // 2 + 1)


def _insert_all(start: I32In, members: I32In, marked: U8In, capacity: i64) -> tuple[Array, Array]:
    table = np.full((capacity, 4), -1, np.int32)
    number_array = np.full(len(start) - 1, -1, np.int32)
    numbers: I32Out = number_array
    cells = cython.cast(I32Ptr, data_of(table))
    count: i32 = 0
    i: i32
    j: i32
    with cython.nogil:
        for i in range(len(numbers)):
            at: i64 = _ROOT
            for j in range(start[i + 1] - 1, start[i] - 1, -1):
                previous: i32 = at
                at = _cell_of(cells, capacity, previous, members[j])
                cell: I32Ptr = cells + 4 * at
                cell[0] = previous
                cell[1] = members[j]
                need: i32 = min(cell[3] & 255, j - start[i])
                marked_need: i32 = min(cell[3] >> 8 & 255, j - start[i] if marked[i] else 255)
                cell[3] = marked_need << 8 | need
            if at != _ROOT:
                if cells[4 * at + 2] < 0:
                    cells[4 * at + 2] = count
                    count += 1
                numbers[i] = cells[4 * at + 2]
    return table, number_array


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cell_of(cells: I32Ptr, capacity: i64, previous: i32, member: i32) -> i64:
    at: i64 = mix(mix(previous) << 32 | member) * cython.cast(u64, capacity) >> 32
    while cells[4 * at] != _FREE and (cells[4 * at] != previous or cells[4 * at + 1] != member):
        at = at + 1 if at + 1 < capacity else 0
    return at


class SetIndex:
    def __init__(self, table: Array) -> None:
        self.array = table
        self.cells = cython.cast(I32Ptr, data_of(table))
        self.capacity: i64 = len(table)

    def subsets(self, members: I32Ptr, count: i32, marked_only: flag, found: Vector) -> i32:
        """Adds the numbers of the sets within `members`, which descend. Returns the probes made."""
        path = cython.declare(Few)
        next_member = cython.declare(Few)
        path[0] = _ROOT
        next_member[0] = 0
        depth: i32 = 0
        probes: i32 = 0
        while depth >= 0:
            i: i32 = next_member[depth]
            if i == count:
                depth -= 1
                continue
            next_member[depth] = i + 1
            probes += 1
            at: i64 = _cell_of(self.cells, self.capacity, path[depth], members[i])
            cell: I32Ptr = self.cells + 4 * at
            need: i32 = (cell[3] >> 8 if marked_only else cell[3]) & 255
            if need < count - i:
                if need == 0:
                    found.push(cell[2])
                depth += 1
                path[depth] = at
                next_member[depth] = i + 1
        return probes
