"""Which ranges of places lie within which others. Only ranges with the same key are compared."""

from dataclasses import dataclass

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32


@dataclass(frozen=True)
class Ranges:
    """Range i has the places from `start[i]` to before `end[i]`."""

    key: Array
    start: Array
    end: Array


class SortedRanges:
    """Ranges by key and start, with each key replaced by its rank."""

    def __init__(self, ranges: Ranges) -> None:
        order = np.lexsort((ranges.start, ranges.key))
        self._keys = ranges.key[order]
        self._ranks = np.searchsorted(self._keys, self._keys)
        self._starts = self._ranks << 32 | ranges.start[order]
        self._ends = ranges.end[order].astype(np.int32)

    def _slices(self, others: Ranges, side: str) -> tuple[Array, Array, Array]:
        """Where the ranges with each other's key begin, where its start fits in, and their end."""
        first = np.searchsorted(self._keys, others.key)
        stop = np.searchsorted(self._keys, others.key, "right")
        at = np.searchsorted(self._starts, first << 32 | others.start, side)  # type: ignore[call-overload]
        return first, np.minimum(at, stop), stop

    def any_holds(self, inner: Ranges) -> Array:
        """For each inner range, whether one of these holds it."""
        first, at, _ = self._slices(inner, "right")
        furthest = np.append(0, np.maximum.accumulate(self._ranks << 32 | self._ends))
        holds: Array = (at > first) & (furthest[at] & 0xFFFFFFFF >= inner.end)
        return holds

    def count_within(self, outer: Ranges) -> Array:
        """For each outer range, how many of these it holds."""
        _, at, stop = self._slices(outer, "left")
        asked = np.flatnonzero(at < stop)
        asked = asked[np.argsort(outer.end[asked])]
        counts = np.zeros(len(at), np.int64)
        counts[asked] = _count_at_most(
            self._ends,
            np.argsort(self._ends).astype(np.int32),
            *[each[asked].astype(np.int32) for each in (at, stop, outer.end)],
        )
        return counts


def _count_at_most(
    values: I32In, rising: I32In, starts: I32In, stops: I32In, bounds: I32In
) -> Array:
    """How many of `values[starts[i]:stops[i]]` are at most `bounds[i]`, which ascend.

    A Fenwick tree holds the positions of the values up to the present bound.
    """
    result = np.zeros(len(bounds), np.int32)
    counts: I32Out = result
    tree: I32Out = np.zeros(len(values) + 1, np.int32)
    added: i32 = 0
    i: i32
    at: i32
    with cython.nogil:
        for i in range(len(bounds)):
            while added < len(values) and values[rising[added]] <= bounds[i]:
                at = rising[added] + 1
                while at < len(tree):
                    tree[at] += 1
                    at += at & -at
                added += 1
            at = stops[i]
            while at:
                counts[i] += tree[at]
                at &= at - 1
            at = starts[i]
            while at:
                counts[i] -= tree[at]
                at &= at - 1
    return result


def covered(size: i32, starts: I32In, ends: I32In) -> Array:
    """Whether each place below `size` lies in one of the ranges."""
    result = np.zeros(size + 1, np.int32)
    depth: I32Out = result
    i: i32
    with cython.nogil:
        for i in range(len(starts)):
            if starts[i] < ends[i]:
                depth[starts[i]] += 1
                depth[ends[i]] -= 1
        for i in range(size):
            depth[i + 1] += depth[i]
    return result[:size] > 0


def ancestors(parent: I32In, starts: I32In, lengths: Array) -> Array:
    """For each start in turn, itself and its nearest ancestors: `lengths[i]` places in all."""
    result = np.empty(lengths.sum(), np.int32)
    found: I32Out = result
    length: I32In = lengths.astype(np.int32)
    count: i32 = 0
    i: i32
    with cython.nogil:
        for i in range(len(starts)):
            p: i32 = starts[i]
            stop: i32 = count + length[i]
            while count < stop:
                found[count] = p
                count += 1
                p = parent[p]
    return result
