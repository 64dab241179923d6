# cython: initializedcheck=False
"""A coarse map of a long graph, which tells a search where to try first. No answer rests on it."""

from typing import Any

import cython
import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32, i64
    from vfco_daemon.native.vector import Vector

_UNSEEN = cython.declare(i32, -1)


@cython.final
@cython.cclass
class Regions:
    """Connected sets of about `size` vertices, and the graph of which touch. It is immutable.

    `region_of[v]` is 0 if v carries no transit, or lies in a tiny component. Region 0 touches
    nothing.
    """

    region_of: Any = cython.declare(object, visibility="readonly")
    graph: Any
    indptr: I32In
    indices: I32In

    def __init__(self, graph: Graph, non_transit: Array, size: i32) -> None:
        region_of = np.full(graph.num_nodes, _UNSEEN, np.int32)
        region_of[non_transit] = 0
        count = _divide(graph.indptr, graph.indices, region_of, size)
        coarse = Graph.from_pairs(count, _borders(graph.indptr, graph.indices, region_of))
        self.region_of = region_of
        self.graph = graph
        self.indptr = coarse.indptr
        self.indices = coarse.indices

    def steps_to(self, vertices: Array) -> Array:
        """For each region, the steps to the nearest of these; the most, where there is no way."""
        steps = self._steps_from(self._regions_at(vertices))
        return np.where(steps == _UNSEEN, steps.max() + 1, steps)

    @cython.cfunc
    def _regions_at(self, vertices: I32In) -> Array:
        """Their regions; for one that has none, those of its neighbours."""
        indptr: I32In = self.graph.indptr
        indices: I32In = self.graph.indices
        region_of: I32In = self.region_of
        found: Vector = Vector()
        i: i64
        at: i32
        with cython.nogil:
            for i in range(len(vertices)):
                if region_of[vertices[i]]:
                    found.push(region_of[vertices[i]])
                    continue
                for at in range(indptr[vertices[i]], indptr[vertices[i] + 1]):
                    if region_of[indices[at]]:
                        found.push(region_of[indices[at]])
        return found.to_array()

    @cython.cfunc
    def _steps_from(self, sources: I32In) -> Array:
        found = np.full(len(self.indptr) - 1, _UNSEEN, np.int32)
        steps: I32Out = found
        queue: Vector = Vector()
        head: i64
        at: i32
        with cython.nogil:
            for head in range(len(sources)):
                if steps[sources[head]] == _UNSEEN:
                    steps[sources[head]] = 0
                    queue.push(sources[head])
            head = 0
            while head < queue.size:
                here: i32 = queue.data[head]
                head += 1
                for at in range(self.indptr[here], self.indptr[here + 1]):
                    if steps[self.indices[at]] == _UNSEEN:
                        steps[self.indices[at]] = steps[here] + 1
                        queue.push(self.indices[at])
        return found


@cython.boundscheck(False)
def _divide(indptr: I32In, indices: I32In, region_of: I32Out, size: i32) -> int:
    """Grows a ball from each vertex left over. One that stays small joins a region beside it."""
    ball: I32Out = np.empty(size, np.int32)
    count: i32 = 1
    v: i64
    at: i32
    with cython.nogil:
        for v in range(len(region_of)):
            if region_of[v] != _UNSEEN:
                continue
            region_of[v] = count
            ball[0] = v
            filled: i32 = 1
            head: i32 = 0
            beside: i32 = 0
            while head < filled < size:
                for at in range(indptr[ball[head]], indptr[ball[head] + 1]):
                    other: i32 = region_of[indices[at]]
                    if other == _UNSEEN and filled < size:
                        region_of[indices[at]] = count
                        ball[filled] = indices[at]
                        filled += 1
                    elif 0 < other < count:
                        beside = other
                head += 1
            if 4 * filled > size:
                count += 1
            else:
                for head in range(filled):
                    region_of[ball[head]] = beside
    return count


@cython.boundscheck(False)
def _borders(indptr: I32In, indices: I32In, region_of: I32In) -> Array:
    ends: Vector = Vector()
    v: i64
    at: i32
    with cython.nogil:
        for v in range(len(region_of)):
            for at in range(indptr[v], indptr[v + 1]):
                if 0 < region_of[indices[at]] < region_of[v]:
                    ends.push(region_of[v])
                    ends.push(region_of[indices[at]])
    return ends.to_array().reshape(-1, 2)
