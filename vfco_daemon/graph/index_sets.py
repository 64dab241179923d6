"""Sets of indices as ascending arrays. No step holds the GIL for long, however large they are."""

from collections.abc import Iterable, Iterator

import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array

EMPTY = np.empty(0, np.int64)
STEP = 5_000


def ascending(indices: Iterable[int]) -> Array:
    return union(np.fromiter(indices, np.int64))


def in_steps(indices: Array) -> Iterator[Array]:
    for start in range(0, len(indices), STEP):
        yield indices[start : start + STEP]


def each(indices: Array) -> Iterator[int]:
    for step in in_steps(indices):
        yield from step.tolist()


def union(*parts: Array) -> Array:
    indices = np.sort(np.concatenate(parts, dtype=np.int64))
    return np.compress(np.diff(indices, prepend=-1) != 0, indices)


def within(indices: Array, other: Array) -> Array:
    return np.compress(np.isin(indices, other), indices)


def without(indices: Array, *others: Array) -> Array:
    for other in others:
        if len(indices) and len(other):
            indices = np.compress(np.isin(indices, other, invert=True), indices)
    return indices


def arcs_from(graph: Graph, nodes: Array) -> tuple[Array, Array]:
    """Every arc that leaves these nodes: its tail, and its place in `graph.indices`."""
    starts = graph.indptr[nodes].astype(np.int64)
    degrees = graph.indptr[nodes + 1] - starts
    places = np.repeat(starts - (np.cumsum(degrees) - degrees), degrees) + np.arange(degrees.sum())
    return np.repeat(nodes, degrees), places


def flooded(graph: Graph, starts: Array, region: Array) -> Array:
    """What the `starts` in a region reach without leaving it."""
    is_open = np.zeros(graph.num_nodes, np.bool_)
    is_open[region] = True
    stack = list(each(starts))
    while stack:
        if is_open[node := stack.pop()]:
            is_open[node] = False
            stack += graph.neighbours(node).tolist()
    return np.compress(~is_open[region], region)
