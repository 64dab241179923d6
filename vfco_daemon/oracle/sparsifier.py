"""The Nagamochi-Ibaraki sparsifier: k + 1 scan-first forests, found in one linear pass.

After any k failures, vertices and edges mixed, the sparsifier has the same components as the
graph. Past k failures it may not. It has fewer than (k + 1) n edges.
"""

import cython
import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32


def sparsify(graph: Graph, k: int) -> Graph:
    """Returns `graph` itself if every edge is needed."""
    turn, last_kept = _scan(graph, k + 1)
    indptr, indices = _kept_rows(graph, turn, last_kept)
    return graph if len(indices) == len(graph.indices) else Graph(indptr, indices.copy())


def _scan(graph: Graph, forests: i32) -> tuple[Array, Array]:
    """Scans next a vertex with the most scanned neighbours, counting no further than `forests`.

    The edge from a vertex to its i-th scanned neighbour lies in forest i. Returns each vertex's
    turn, and the turn of the last earlier neighbour whose edge it keeps.
    """
    n: i32 = graph.num_nodes
    indptr: I32In = graph.indptr
    indices: I32In = graph.indices
    turns, last_turns = np.full(n, -1, np.int32), np.full(n, -1, np.int32)
    turn: I32Out = turns
    last_kept: I32Out = last_turns
    rank: I32Out = np.zeros(n, np.int32)
    # A circular list for each positive rank r, headed by n + r. Other entries link to themselves.
    after: I32Out = np.arange(n + forests + 1, dtype=np.int32)
    before: I32Out = np.arange(n + forests + 1, dtype=np.int32)
    top: i32 = 0
    fresh: i32 = 0
    now: i32
    head: i32
    i: i32
    v: i32
    w: i32
    with cython.nogil:
        for now in range(n):
            while top > 0 and after[n + top] == n + top:
                top -= 1
            while turn[fresh] >= 0:
                fresh += 1
            v = after[n + top] if top > 0 else fresh
            after[before[v]], before[after[v]] = after[v], before[v]
            turn[v] = now
            for i in range(indptr[v], indptr[v + 1]):
                w = indices[i]
                if turn[w] >= 0 or rank[w] == forests:
                    continue
                rank[w] += 1
                last_kept[w] = now
                top = max(top, rank[w])
                # First in, first out: the forests stay shallow, and so detours stay short.
                head = n + rank[w]
                after[before[w]], before[after[w]] = after[w], before[w]
                before[w], after[w] = before[head], head
                after[before[head]] = w
                before[head] = w
    return turns, last_turns


def _kept_rows(graph: Graph, turn: I32In, last_kept: I32In) -> tuple[Array, Array]:
    indptr: I32In = graph.indptr
    indices: I32In = graph.indices
    kept_indptr, kept_indices = np.zeros_like(graph.indptr), np.empty_like(graph.indices)
    start: I32Out = kept_indptr
    rows: I32Out = kept_indices
    size: i32 = 0
    i: i32
    v: i32
    w: i32
    with cython.nogil:
        for v in range(len(turn)):
            for i in range(indptr[v], indptr[v + 1]):
                w = indices[i]
                if turn[w] <= last_kept[v] or turn[v] <= last_kept[w]:
                    rows[size] = w
                    size += 1
            start[v + 1] = size
    return kept_indptr, kept_indices[:size]
