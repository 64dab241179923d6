"""Sorted adjacency rows: made from a list of pairs in linear time, and searched."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32, i64


def sorted_rows(num_nodes: i32, ends: I32In) -> tuple[Array, Array]:
    """Returns (indptr, indices) for the pairs `ends[2i], ends[2i + 1]`, less loops and repeats."""
    indptr = np.zeros(num_nodes + 1, np.int32)
    indices = np.empty(len(ends), np.int32)
    start: I32Out = indptr
    rows: I32Out = indices
    unsorted: I32Out = np.empty(len(ends), np.int32)
    cursor: I32Out = np.empty(num_nodes, np.int32)
    i: i64
    u: i32
    v: i32
    size: i32 = 0
    with cython.nogil:
        for i in range(len(ends)):
            start[ends[i] + 1] += 1
        for v in range(num_nodes):
            start[v + 1] += start[v]
            cursor[v] = start[v]
        for i in range(len(ends)):
            unsorted[cursor[ends[i]]] = ends[i ^ 1]
            cursor[ends[i]] += 1

        # Transposing a symmetric matrix sorts its rows, and brings repeats together.
        for v in range(num_nodes):
            cursor[v] = start[v]
        for v in range(num_nodes):
            for i in range(start[v], start[v + 1]):
                u = unsorted[i]
                if u != v and (cursor[u] == start[u] or rows[cursor[u] - 1] != v):
                    rows[cursor[u]] = v
                    cursor[u] += 1

        for v in range(num_nodes):
            u = size
            for i in range(start[v], cursor[v]):
                rows[size] = rows[i]
                size += 1
            start[v] = u
        start[num_nodes] = size
    return indptr, indices if size == len(ends) else indices[:size].copy()


def last_at_most(values: I32In, low: i64, high: i64, bound: i64) -> i64:
    """The last place in the ascending `values[low:high]` not above `bound`, or low - 1."""
    middle: i64
    while low < high:
        middle = (low + high) // 2
        if values[middle] <= bound:
            low = middle + 1
        else:
            high = middle
    return low - 1


def arc_places(start: I32In, rows: I32In, ends: I32In) -> Array:
    """For each pair `ends[2i], ends[2i + 1]`, which must be an arc, its place in `rows`."""
    found = np.empty(len(ends) // 2, np.int32)
    places: I32Out = found
    i: i64
    with cython.nogil:
        for i in range(len(places)):
            tail: i32 = ends[2 * i]
            places[i] = last_at_most(rows, start[tail], start[tail + 1], ends[2 * i + 1])
    return found
