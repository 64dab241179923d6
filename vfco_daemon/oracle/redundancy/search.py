"""A depth-first search from a root that is joined to the sources, and passes over its tree.

A place is a preorder number. The root has place 0, and is no vertex of the graph.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, U8In, i32


def search(
    indptr: I32In, indices: I32In, failed: U8In, sources: I32In
) -> tuple[Array, Array, Array, Array]:
    """Returns each vertex's place, or -1 if it is not reached; then three arrays by place.

    Those are the vertex, its parent, and the least place that it has an edge to.
    """
    n: i32 = len(indptr) - 1
    place_array = np.full(n, -1, np.int32)
    vertex_array = np.empty(n + 1, np.int32)
    parent_array = np.empty(n + 1, np.int32)
    reach_array = np.empty(n + 1, np.int32)
    place: I32Out = place_array
    vertex: I32Out = vertex_array
    parent: I32Out = parent_array
    reach: I32Out = reach_array
    cursor: I32Out = np.empty(n + 1, np.int32)
    vertex[0], parent[0], reach[0] = n, -1, 0
    count: i32 = 1
    i: i32
    with cython.nogil:
        for i in range(len(sources)):
            found: i32 = sources[i]
            if failed[found] or place[found] >= 0:
                continue
            p: i32 = 0
            while found >= 0 or p > 0:
                if found >= 0:
                    place[found] = count
                    vertex[count] = found
                    parent[count] = p
                    reach[count] = p
                    cursor[count] = indptr[found]
                    p = count
                    count += 1
                    found = -1
                arc: i32 = cursor[p]
                stop: i32 = indptr[vertex[p] + 1]
                while arc < stop and found < 0:
                    seen: i32 = place[indices[arc]]
                    if seen >= 0:
                        reach[p] = min(reach[p], seen)
                    elif not failed[indices[arc]]:
                        found = indices[arc]
                    arc += 1
                cursor[p] = arc
                if found < 0:
                    p = parent[p]
        for i in range(len(sources)):
            if place[sources[i]] >= 0:
                reach[place[sources[i]]] = 0
    return place_array, vertex_array[:count], parent_array[:count], reach_array[:count]


def subtree_minima(parent: I32In, values: Array) -> Array:
    """The least value in each subtree."""
    result = values.astype(np.int32)
    least: I32Out = result
    p: i32
    with cython.nogil:
        for p in range(len(parent) - 1, 0, -1):
            least[parent[p]] = min(least[parent[p]], least[p])
    return result


def high_points(indptr: I32In, indices: I32In, place: I32In, vertex: I32In, parent: I32In) -> Array:
    """For each place, the greatest place above its parent that its subtree has an edge to, or 0.

    The edges come by falling upper end, and each paints the unpainted part of its tree path.
    """
    result = np.zeros(len(parent), np.int32)
    high: I32Out = result
    unpainted: I32Out = np.arange(len(parent), dtype=np.int32)
    upper: i32
    arc: i32
    with cython.nogil:
        for upper in range(len(parent) - 1, 0, -1):
            for arc in range(indptr[vertex[upper]], indptr[vertex[upper] + 1]):
                p: i32 = place[indices[arc]]
                while p > upper:
                    while unpainted[p] != p:
                        unpainted[p] = unpainted[unpainted[p]]
                        p = unpainted[p]
                    if parent[p] <= upper:
                        break
                    high[p] = upper
                    unpainted[p] = parent[p]
    return result


def by_falling_key(keys: I32In, bound: i32) -> Array:
    """The indices of keys below `bound`, greatest key first: a stable counting sort."""
    result = np.empty(len(keys), np.int32)
    order: I32Out = result
    start: I32Out = np.zeros(bound + 1, np.int32)
    i: i32
    with cython.nogil:
        for i in range(len(keys)):
            start[bound - keys[i]] += 1
        for i in range(bound):
            start[i + 1] += start[i]
        for i in range(len(keys)):
            order[start[bound - 1 - keys[i]]] = i
            start[bound - 1 - keys[i]] += 1
    return result
