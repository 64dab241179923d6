"""The linear passes that build a DFS forest. `build.py` puts them together."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array, aligned_records

if not cython.compiled:
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32In, I32Out, i32, i64
    from vfco_daemon.oracle.dfs.records import (
        INLINE_CHILDREN,
        NO_LOW,
        Child,
        ChildPtr,
        Vertex,
        VertexPtr,
    )

HUB_ABOVE = INLINE_CHILDREN
PADDING = NO_LOW


def depth_first(indptr: I32In, indices: I32In) -> tuple[Array, Array, Array]:
    """Returns the vertices in preorder; then, in preorder numbers, parents and back edges.

    A back edge is a row (lower end, upper end).
    """
    n: i32 = len(indptr) - 1
    order_array = np.empty(n, np.int32)
    parent_array = np.empty(n, np.int32)
    back_array = np.empty(len(indices), np.int32)
    order: I32Out = order_array
    parent: I32Out = parent_array
    back: I32Out = back_array
    number: I32Out = np.full(n, -1, np.int32)
    cursor: I32Out = np.empty(n, np.int32)
    count: i32 = 0
    ends: i64 = 0
    root: i32
    with cython.nogil:
        for root in range(n):
            found: i32 = root if number[root] < 0 else -1
            p: i32 = -1
            while found >= 0 or p >= 0:
                if found >= 0:
                    number[found] = count
                    order[count] = found
                    parent[count] = p
                    cursor[count] = indptr[found]
                    p = count
                    count += 1
                    found = -1
                i: i32 = cursor[p]
                stop: i32 = indptr[order[p] + 1]
                while i < stop and found < 0:
                    seen: i32 = number[indices[i]]
                    if seen < 0:
                        found = indices[i]
                    elif seen < parent[p]:
                        back[ends] = p
                        back[ends + 1] = seen
                        ends += 2
                    i += 1
                cursor[p] = i
                if found < 0:
                    p = parent[p]
    return order_array, parent_array, back_array[:ends].reshape(-1, 2)


def low_lists(parent: I32In, back: I32In, length: i32) -> Array:
    """For each vertex, the `length` highest vertices above its parent that its subtree reaches."""
    table = np.full((len(parent), length), NO_LOW, np.int32)
    lows: I32Out = table.reshape(-1)
    merged: I32Out = np.empty(length, np.int32)
    p: i32
    i: i64
    with cython.nogil:
        for i in range(0, len(back), 2):
            _insert(lows, cython.cast(i64, back[i]) * length, length, back[i + 1])
        for p in range(len(parent) - 1, -1, -1):
            above: i32 = parent[p]
            row: i64 = cython.cast(i64, p) * length
            if above < 0 or lows[row] >= parent[above]:
                continue
            # A merge, as inserting each entry would cost the square of a long list's length.
            target: i64 = cython.cast(i64, above) * length
            kept: i64 = target
            for i in range(length):
                offered: i32 = lows[row] if lows[row] < parent[above] else NO_LOW
                merged[i] = min(offered, lows[kept])
                row += offered == merged[i]
                kept += lows[kept] == merged[i]
            for i in range(length):
                lows[target + i] = merged[i]
    return table


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def _insert(lows: I32Out, row: i64, length: i32, value: i32) -> i32:
    i: i64
    for i in range(row, row + length):
        if lows[i] == value:
            break
        if lows[i] > value:
            lows[i], value = value, lows[i]
    return 0


def witnesses(parent: I32In, back: I32In) -> Array:
    """For each vertex, the first of the back edges to lead from its subtree to above its parent.

    Each edge paints the unpainted part of its tree path. The result has rows (lower, upper).
    """
    table = np.full((len(parent), 2), -1, np.int32)
    witness: I32Out = table.reshape(-1)
    unpainted: I32Out = np.arange(len(parent), dtype=np.int32)
    i: i64
    with cython.nogil:
        for i in range(0, len(back), 2):
            p: i32 = back[i]
            while True:
                while unpainted[p] != p:
                    unpainted[p] = unpainted[unpainted[p]]
                    p = unpainted[p]
                if parent[p] <= back[i + 1]:
                    break
                witness[2 * p] = back[i]
                witness[2 * p + 1] = back[i + 1]
                unpainted[p] = parent[p]
    return table


def records(order: I32In, parent: I32In, size: I32In, witness: I32In) -> tuple[Array, Array]:
    """Returns each vertex's record, and the table of the hubs' children, both in preorder."""
    n: i32 = len(order)
    counts = np.bincount(np.asarray(parent) + 1, minlength=n + 1)[1:].astype(np.int32)
    num_children: I32In = counts
    vertex_array = aligned_records(n, cython.sizeof(Vertex))
    child_array = aligned_records(counts[counts > HUB_ABOVE].sum(), cython.sizeof(Child))
    vertices = cython.cast(VertexPtr, data_of(vertex_array))
    table = cython.cast(ChildPtr, data_of(child_array))
    rows: i32 = 0
    root: i32 = 0
    p: i32
    i: i32
    with cython.nogil:
        for p in range(n):
            if parent[p] < 0:
                root = p
            vertex: VertexPtr = vertices + order[p]
            vertex.start = p
            vertex.end = p + size[p]
            vertex.parent = parent[p]
            vertex.tree_start = root
            vertex.tree_end = root + size[root]
            vertex.num_children = num_children[p]
            children: ChildPtr = vertex.children
            if num_children[p] > INLINE_CHILDREN:
                vertex.first_child = rows
                children = table + rows
                rows += num_children[p]
            child: i32 = p + 1
            for i in range(num_children[p]):
                children[i].start = child
                children[i].lower = witness[2 * child]
                children[i].upper = witness[2 * child + 1]
                child += size[child]
    return vertex_array, child_array
