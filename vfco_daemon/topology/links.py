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
            return last_at_most(self.first_link, 0, len(self.first_link), link)
        return link

    def lower_end(self, edge: i32) -> i32:
        if not self.is_sampled:
            edges = np.arange(0, len(self.indices) // 2 + 32, 32, np.int32)
            samples: I32In = (np.searchsorted(self.first_edge, edges, "right") - 1).astype(np.int32)
            self.samples, self.is_sampled = samples, True
        low: i32 = self.samples[edge >> 5]
        high: i32 = self.samples[(edge >> 5) + 1]
        while low < high:
            middle: i32 = (low + high + 1) >> 1
            is_past = self.first_edge[middle] > edge
            low, high = low if is_past else middle, middle - 1 if is_past else high
        return low

    def upper_end(self, edge: i32, lower: i32) -> i32:
        return self.indices[self.indptr[lower + 1] - (self.first_edge[lower + 1] - edge)]

    def edge_between(self, u: i32, v: i32) -> i32:
        """-1 if there is none."""
        if u > v:
            u, v = v, u
        after: i32 = self.first_edge[u + 1]
        at: i64 = last_at_most(self.indices, self.indptr[u], self.indptr[u + 1], v)
        if at < self.indptr[u] or self.indices[at] != v:
            return -1
        return after - (self.indptr[u + 1] - at)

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
