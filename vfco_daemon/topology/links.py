"""Numbers the links of a graph, and finds them, without storing their ends."""

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np

from vfco_daemon.errors import IndexRangeError
from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.graph.rows import last_at_most
    from vfco_daemon.native.scalars import I32In, I32Out, i32, i64


def count_edges_before(indptr: I32In, indices: I32In) -> Array:
    """For each node u, and for n, the number of edges whose lower end is below it."""
    counts = np.zeros(len(indptr), np.int32)
    before: I32Out = counts
    u: i64
    at: i64
    total: i32 = 0
    with cython.nogil:
        for u in range(len(indptr) - 1):
            for at in range(indptr[u], indptr[u + 1]):
                total += indices[at] > u
            before[u + 1] = total
    return counts


@cython.final
@cython.cclass
class LinkTable:
    """Edges are numbered in the order of their ends (u, v), u < v, and links in that of edges.

    The edges of lower end u start at `first_edge[u]`, and are the tail of u's row in the graph.
    The links of edge e start at `first_link[e]`; without parallel links that array is empty, and
    link e is edge e. Every look-up is a binary search.
    """

    indptr: I32In
    indices: I32In
    first_edge: I32In
    first_link: I32In
    size: i32

    def __init__(self, indptr: Array, indices: Array, first_edge: Array, first_link: Array) -> None:
        self.indptr = indptr
        self.indices = indices
        self.first_edge = first_edge
        self.first_link = first_link
        self.size = self.start_of(len(indices) // 2)

    def __len__(self) -> int:
        return self.size

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def start_of(self, edge: i64) -> i32:
        return self.first_link[edge] if len(self.first_link) else cython.cast(i32, edge)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def edge_of(self, link: Any) -> i64:
        if not 0 <= link < self.size:
            raise IndexRangeError(f"a link index must be at least 0 and below {self.size}")
        if len(self.first_link):
            return last_at_most(self.first_link, 0, len(self.first_link), link)
        return cython.cast(i64, link)

    @cython.cfunc
    def ends_of(self, edge: i64) -> tuple[int, int]:
        u: i64 = last_at_most(self.first_edge, 0, len(self.first_edge), edge)
        return u, self.indices[self.indptr[u + 1] - (self.first_edge[u + 1] - edge)]

    def ends(self, link: int) -> tuple[int, int]:
        return self.ends_of(self.edge_of(link))

    def between(self, u: i32, v: i32) -> range:
        if u > v:
            u, v = v, u
        at: i64 = last_at_most(self.indices, self.indptr[u], self.indptr[u + 1], v)
        if at < self.indptr[u] or self.indices[at] != v:
            return range(0)
        edge: i64 = self.first_edge[u + 1] - (self.indptr[u + 1] - at)
        return range(self.start_of(edge), self.start_of(edge + 1))

    def dead_edges(self, links: Iterable[int]) -> Array:
        """`links` are distinct and ascending."""
        dead = []
        edge: i64
        previous: i64 = -1
        count: i32 = 0
        for link in links:
            edge = self.edge_of(link)
            count = count + 1 if edge == previous else 1
            previous = edge
            if count == self.start_of(edge + 1) - self.start_of(edge):
                dead.append(self.ends_of(edge))
        return np.array(dead, np.int32).reshape(-1, 2)
