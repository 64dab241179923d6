"""The live network as one graph, in which a link that may fail is a vertex like any node."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.traversal import label_components
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology import Topology

# Called now and then by a long job. It stops the job by raising.
Check: TypeAlias = Callable[[], None]


def never_stop() -> None:
    """The `Check` of a job that runs to its end."""


class ViewLike(Protocol):
    """What this package needs of a `View`."""

    @property
    def topology(self) -> Topology: ...
    @property
    def terminal_indices(self) -> Array: ...
    def failed_indices(self) -> Array: ...
    def failed_link_indices(self) -> Array: ...
    def critical_indices(self) -> tuple[Array, Array]: ...
    def what_if(self, nodes: Any, links: Any, groups: Any) -> Any: ...


class Network:
    """Vertex v is node v, and vertex `num_nodes + i` lies in the middle of link `links[i]`.

    A non-transit node has no edges here. Each of its uplinks, a link to a transit node, is a leaf
    at that node: `uplinks[i]` is such a vertex, and `uplink_of[i]`, ascending, the node it feeds.
    Nothing is gained by a path through a terminal, so every terminal counts as transit.

    Without `with_links`, the other links are plain edges, since a node at one end cuts off no
    less than the link. Links at a lone terminal are the exception, as it is taken not to fail.
    """

    def __init__(self, view: ViewLike, *, with_links: bool) -> None:
        self.topology = topology = view.topology
        self.num_nodes = n = topology.num_nodes
        terminals = view.terminal_indices
        self.has_terminals = len(terminals) > 0
        self.has_lone_terminal = len(terminals) == 1
        self.is_live = np.ones(n, np.bool_)
        self.is_live[view.failed_indices()] = False
        self.is_transit = np.ones(n, np.bool_)
        self.is_transit[topology.non_transit] = False
        self.is_transit[terminals] = True
        self.live_terminals = terminals[self.is_live[terminals]].astype(np.int32)

        u, v = topology.link_ends.T
        u_is_transit, v_is_transit = self.is_transit[u], self.is_transit[v]
        is_up = self.is_live[u] & self.is_live[v] & (u_is_transit | v_is_transit)
        is_up[view.failed_link_indices()] = False
        is_vertex = (u_is_transit != v_is_transit) | with_links
        if self.has_lone_terminal:
            is_vertex |= (u == terminals[0]) | (v == terminals[0])
        self.links = np.flatnonzero(is_up & is_vertex)
        self.num_vertices = n + len(self.links)

        plain = is_up & ~is_vertex
        middles = np.tile(np.arange(n, self.num_vertices, dtype=np.int32), 2)
        ends = np.concatenate((u[self.links], v[self.links]))
        is_edge = self.is_transit[ends]
        tails = np.concatenate((u[plain], ends[is_edge]))
        heads = np.concatenate((v[plain], middles[is_edge]))
        self.graph = Graph.from_pairs(self.num_vertices, np.column_stack((tails, heads)))
        by_node = np.argsort(ends[~is_edge], kind="stable")
        self.uplink_of, self.uplinks = ends[~is_edge][by_node], middles[~is_edge][by_node]

    def none_failed(self) -> Array:
        """A flag for each vertex, to mark further failures in."""
        return np.zeros(self.num_vertices, np.uint8)

    @cached_property
    def original(self) -> Array:
        """Each transit node's component in the intact network."""
        graph = self.topology.graph
        if not self.is_transit.all():
            pairs = graph.pairs()
            graph = Graph.from_pairs(self.num_nodes, pairs[self.is_transit[pairs].all(axis=1)])
        return label_components(graph.indptr, graph.indices)[0]


def run_starts(values: Array) -> Array:
    """Where each run of equal values starts. No value is negative."""
    return np.flatnonzero(np.diff(values, prepend=-1))


def run_ends(values: Array) -> Array:
    """The last place of each run of equal values. No value is negative."""
    return np.flatnonzero(np.diff(values, append=-1))
