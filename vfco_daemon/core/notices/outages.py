"""Finds what a view has lost, and the failures that border it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.failures.state import link_names
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology

NO_NODES = np.empty(0, np.int64)


@dataclass(frozen=True)
class Outage:
    """`lost` holds the cut-off nodes, and the failed nodes that lie behind other failures.

    A monitor reports all that it cannot reach as down. Counting those as lost leaves the failures
    at the edge as the causes, in whatever order the reports came. `nodes` and `links` give, for
    each failed index, when it went down.
    """

    topology: Topology
    lost: Array
    nodes: dict[int, float]
    links: dict[int, float]

    def border(self, part: Array) -> tuple[list[int], list[int]]:
        """The failed nodes and links that are not lost themselves, and touch this part."""
        topology = self.topology
        failed = without(_array(self.nodes), self.lost)
        owners, neighbours = adjacent(topology, failed)
        nodes = union(owners[np.isin(neighbours, part)])
        links = _array(self.links)
        ends = np.array([topology.link_nodes(link) for link in links], np.int64).reshape(-1, 2)
        touching = np.isin(ends, part) & ~np.isin(ends, self.lost)[:, ::-1]
        return nodes.tolist(), links[touching.any(axis=1)].tolist()

    def renamed(self, topology: Topology) -> "Outage":
        """The same, by name, in another topology. What that lacks is dropped."""
        old = self.topology
        found = (topology.find(name) for name in old.names.take(self.lost))
        nodes = ((topology.find(old.names[node]), since) for node, since in self.nodes.items())
        links = zip(link_names(old, self.links), self.links.values(), strict=True)
        return Outage(
            topology,
            _array({node for node in found if node is not None}),
            {node: since for node, since in nodes if node is not None},
            {link: since for name, since in links for link in topology.find_links(name)},
        )


def failure_times(holds: Holds) -> tuple[dict[int, float], dict[int, float]]:
    """When each failed node, and each failed link, went down."""
    times: tuple[dict[int, float], dict[int, float]] = ({}, {})
    for _, target, entry in holds:
        for since, members in zip(times, holds.members(*target), strict=True):
            for index in members:
                since[index] = min(entry.since, since.get(index, entry.since))
    return times


def find_outage(oracle: Oracle, view: View, holds: Holds, lost_before: Array) -> Outage:
    """A failed node that was lost stays so until it is back, or it would seem restored."""
    topology = oracle.topology
    nodes, links = failure_times(holds)
    failed, cut_off = _array(nodes), view.cut_off_indices()
    owners, neighbours = adjacent(topology, failed)
    way_out = ~np.isin(neighbours, np.concatenate((failed, cut_off, topology.non_transit)))
    if links:
        size = topology.num_nodes
        dead = topology.dead_edges(list(links)).astype(np.int64)
        edges = np.minimum(owners, neighbours) * size + np.maximum(owners, neighbours)
        way_out &= ~np.isin(edges, dead[:, 0] * size + dead[:, 1])
    behind = without(union(owners), owners[way_out])
    terminals = set(oracle.terminals)
    behind = behind[[name not in terminals for name in topology.names.take(behind)]]
    lost = union(cut_off, behind, failed[np.isin(failed, lost_before)])
    return Outage(topology, lost, nodes, links)


def adjacent(topology: Topology, nodes: Array) -> tuple[Array, Array]:
    """Every (node, neighbour) of these nodes, as two arrays."""
    graph = topology.graph
    starts = graph.indptr[nodes].astype(np.int64)
    degrees = graph.indptr[nodes + 1] - starts
    places = np.repeat(starts - (np.cumsum(degrees) - degrees), degrees) + np.arange(degrees.sum())
    return np.repeat(nodes, degrees), graph.indices[places].astype(np.int64)


def union(*parts: Array) -> Array:
    """Ascending. The parts are mostly in order already, which a stable sort makes use of."""
    nodes = np.sort(np.concatenate(parts, dtype=np.int64), kind="stable")
    return np.compress(np.diff(nodes, prepend=-1) != 0, nodes)


def without(nodes: Array, *others: Array) -> Array:
    for other in others:
        nodes = nodes[~np.isin(nodes, other)]
    return nodes


def _array(indices: Iterable[int]) -> Array:
    return np.array(sorted(indices), np.int64)
