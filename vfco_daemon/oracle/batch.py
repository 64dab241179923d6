"""Many queries in one call, without the GIL."""

from typing import Any

import cython
import numpy as np

from vfco_daemon.errors import ArgumentError, IndexRangeError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.arguments import check_range, integer_array

if not cython.compiled:
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import Block, I32Ptr, I64Ptr, RawPtr, U8Ptr, flag, i32, i64, u64
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.records import FAILED


def connected_pairs(partition: Partition, size: i32, us: Any, vs: Any) -> Array:
    us, vs = integer_array(us, "us"), integer_array(vs, "vs")
    if us.shape != vs.shape:
        raise ArgumentError(f"us and vs must have one shape, not {us.shape} and {vs.shape}")
    result = np.empty(us.shape, np.bool_)
    answers = cython.cast(U8Ptr, data_of(result))
    left: RawPtr = data_of(us)
    right: RawPtr = data_of(vs)
    left_is_wide: flag = us.itemsize == 8
    right_is_wide: flag = vs.itemsize == 8
    total: i64 = us.size
    vertices = cython.declare(Block)
    left_ids = cython.declare(Block)
    right_ids = cython.declare(Block)
    done: i64 = 0
    i: i64
    partition.prepare_batches()
    with cython.nogil:
        while done < total:
            count: i32 = min(256, total - done)
            if not _copy(left, left_is_wide, done, count, size, vertices):
                break
            partition.components(vertices, count, left_ids)
            if not _copy(right, right_is_wide, done, count, size, vertices):
                break
            partition.components(vertices, count, right_ids)
            for i in range(count):
                answers[done + i] = (left_ids[i] == right_ids[i]) & (left_ids[i] != FAILED)
            done += count
    if done < total:
        check_range(us, size, "us")
        check_range(vs, size, "vs")
        raise IndexRangeError("us or vs changed during the call")
    return result


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _copy(source: RawPtr, wide: flag, start: i64, count: i64, size: u64, target: I32Ptr) -> flag:
    """Whether all are in range. Checking a copy keeps other threads from changing that."""
    # An index is out of range if it, or its distance below the last, has the sign bit set.
    signs: u64 = 0
    index: u64
    i: i64
    if wide:
        for i in range(count):
            index = cython.cast(I64Ptr, source)[start + i]
            signs |= index | (size - 1 - index)
            target[i] = index
    else:
        for i in range(count):
            index = cython.cast(I32Ptr, source)[start + i]
            signs |= index | (size - 1 - index)
            target[i] = index
    return signs >> 63 == 0
