"""A simple undirected graph in compressed sparse rows."""

from dataclasses import dataclass

import numpy as np

from vfco_daemon.errors import LimitError
from vfco_daemon.graph.rows import sorted_rows
from vfco_daemon.native.arrays import Array

# Offsets are 32-bit, and each edge is stored twice.
MAX_NODES = 500_000_000
MAX_EDGES = 1_000_000_000


@dataclass(frozen=True, eq=False)
class Graph:
    """The neighbours of v are `indices[indptr[v]:indptr[v + 1]]`: int32, ascending, distinct."""

    indptr: Array
    indices: Array

    @classmethod
    def from_pairs(cls, num_nodes: int, pairs: Array) -> "Graph":
        """Takes an (m, 2) array of indices below `num_nodes`. Drops loops and repeats."""
        if num_nodes > MAX_NODES or len(pairs) > MAX_EDGES:
            raise LimitError(
                f"{num_nodes:,} nodes and {len(pairs):,} links are past the limit of "
                f"{MAX_NODES:,} nodes and {MAX_EDGES:,} links"
            )
        ends = np.ascontiguousarray(pairs, dtype=np.int32).reshape(-1)
        return cls(*sorted_rows(num_nodes, ends))

    @property
    def num_nodes(self) -> int:
        return len(self.indptr) - 1

    @property
    def num_edges(self) -> int:
        return len(self.indices) // 2

    def neighbours(self, v: int) -> Array:
        return self.indices[self.indptr[v] : self.indptr[v + 1]]

    def pairs(self) -> Array:
        """Each edge once, as sorted rows (u, v) with u < v."""
        tails = np.repeat(np.arange(self.num_nodes, dtype=np.int32), np.diff(self.indptr))
        forward = tails < self.indices
        return np.column_stack((tails[forward], self.indices[forward]))
