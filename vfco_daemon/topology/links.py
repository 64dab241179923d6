"""Numbers the links of a graph, and finds them, without storing their ends."""

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np

from vfco_daemon.errors import IndexRangeError
from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.bits import prefetch
    from vfco_daemon.native.scalars import I32In, I32Out, I32Ptr, i32, i64
    from vfco_daemon.native.search import last_at_most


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


class LinkTable:
    """Edges are numbered in the order of their ends (u, v), u < v, and links in that of edges.

    The edges of lower end u start at `first_edge[u]`, and are the tail of u's row in the graph.
    The links of edge e start at `first_link[e]`; without parallel links that array is empty, and
    link e is edge e. Every look-up is a binary search. `samples` has the lower end of every 32nd
    edge, which keeps that search within a cache line or two.
    """

    def __init__(self, indptr: Array, indices: Array, first_edge: Array, first_link: Array) -> None:
        self.indptr: I32In = indptr
        self.indices: I32In = indices
        self.first_edge: I32In = first_edge
        self.first_link: I32In = first_link
        self.size: i32 = self.start_of(len(indices) // 2)
        self.is_sampled = False

    def __len__(self) -> int:
        return self.size

    def start_of(self, edge: i64) -> i32:
        return self.first_link[edge] if len(self.first_link) else cython.cast(i32, edge)

    def edge_of(self, link: i32) -> i32:
        if len(self.first_link):
            return last_at_most(cython.address(self.first_link[0]), len(self.first_link), 1, link)
        return link

    def lower_end(self, edge: i32) -> i32:
        if not self.is_sampled:
            self._sample()
        low: i32 = self.samples[edge >> 5]
        count: i32 = min(self.samples[(edge >> 5) + 1] + 1, len(self.first_edge)) - low
        return low + last_at_most(cython.address(self.first_edge[low]), count, 1, edge)

    def upper_end(self, edge: i32, lower: i32) -> i32:
        return self.indices[self.indptr[lower + 1] - (self.first_edge[lower + 1] - edge)]

    def edge_between(self, u: i32, v: i32) -> i32:
        """-1 if there is none."""
        if u > v:
            u, v = v, u
        count: i32 = self.first_edge[u + 1] - self.first_edge[u]
        if count <= 0:
            return -1
        first: i32 = self.indptr[u + 1] - count
        at: i32 = last_at_most(cython.address(self.indices[first]), count, 1, v)
        return self.first_edge[u] + at if self.indices[first + at] == v else -1

    def expect_pairs(self, ends: I32Ptr, count: i64) -> i32:
        """Starts to load what `edge_between` will read. Taken in step, the cache misses overlap."""
        i: i64
        for i in range(0, 2 * count, 2):
            prefetch(cython.address(self.first_edge[min(ends[i], ends[i + 1])]))
            prefetch(cython.address(self.indptr[min(ends[i], ends[i + 1]) + 1]))
        for i in range(0, 2 * count, 2):
            stop: i32 = self.indptr[min(ends[i], ends[i + 1]) + 1]
            if stop > 0:
                prefetch(cython.address(self.indices[stop - 1]))
        return 0

    def expect_links(self, links: I32Ptr, count: i64) -> i32:
        """Likewise for the ends of these links."""
        if not self.is_sampled:
            self._sample()
        i: i64
        for i in range(count):
            low: i32 = self.samples[self.edge_of(links[i]) >> 5]
            prefetch(cython.address(self.first_edge[low]))
            prefetch(cython.address(self.first_edge[low]) + 16)
            prefetch(cython.address(self.indptr[low]) + 8)
        for i in range(count):
            edge: i32 = self.edge_of(links[i])
            lower: i32 = self.lower_end(edge)
            arc: i32 = self.indptr[lower + 1] - (self.first_edge[lower + 1] - edge)
            prefetch(cython.address(self.indices[arc]))
        return 0

    def _sample(self) -> i32:
        edges = np.arange(0, len(self.indices) // 2 + 32, 32, dtype=np.int32)
        samples: I32In = (
            np.asarray(self.first_edge).searchsorted(edges, "right").astype(np.int32) - 1
        )
        self.samples, self.is_sampled = samples, True
        return 0

    def _checked(self, link: Any) -> i32:
        if not 0 <= link < self.size:
            raise IndexRangeError(f"a link index must be at least 0 and below {self.size}")
        return cython.cast(i32, link)

    def ends(self, link: int) -> tuple[int, int]:
        edge: i32 = self.edge_of(self._checked(link))
        lower: i32 = self.lower_end(edge)
        return lower, self.upper_end(edge, lower)

    def between(self, u: i32, v: i32) -> range:
        edge: i32 = self.edge_between(u, v)
        return range(0) if edge < 0 else range(self.start_of(edge), self.start_of(edge + 1))

    def dead_edges(self, links: Iterable[int]) -> Array:
        """`links` are distinct and ascending."""
        dead = []
        previous: i32 = -1
        count: i32 = 0
        for link in links:
            edge: i32 = self.edge_of(self._checked(link))
            count = count + 1 if edge == previous else 1
            previous = edge
            if count == self.start_of(edge + 1) - self.start_of(edge):
                lower: i32 = self.lower_end(edge)
                dead += [lower, self.upper_end(edge, lower)]
        return np.array(dead, np.int32).reshape(-1, 2)
