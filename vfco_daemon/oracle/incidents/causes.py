"""Tells the failures that are causes from those that only lie behind one.

A monitor reports all that it cannot reach as down. So only a failure that borders the reachable
network is known to be real, in whatever order the reports came.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.index_sets import EMPTY, arcs_from, union, without
from vfco_daemon.graph.rows import arc_places
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents.searches import have_neighbour, label_pieces
from vfco_daemon.topology import Topology

# The bits of `Incident.marks`. A node with none is a way out: its live neighbours are reachable.
FAILED, UNREACHABLE, DEAD_END = 1, 2, 4

# So many links are looked up one by one, which spares the table of all links' ends.
_FEW_LINKS = 500


class AnyView(Protocol):
    """What is needed of a view, which is defined above this package."""

    @property
    def topology(self) -> Any: ...
    @property
    def terminal_indices(self) -> Array: ...
    def failed_indices(self) -> Array: ...
    def failed_link_indices(self) -> Array: ...
    def cut_off_indices(self) -> Array: ...
    def is_cut_off(self, u: str) -> bool: ...
    def recover(self, nodes: Iterable[Any], links: Iterable[Any]) -> "AnyView": ...


@dataclass(frozen=True)
class Failures:
    """Nodes and links, by ascending index."""

    nodes: Array
    links: Array

    @classmethod
    def of_view(cls, view: AnyView) -> "Failures":
        return cls(view.failed_indices(), view.failed_link_indices())

    @classmethod
    def of_group(cls, topology: Topology, name: str) -> "Failures":
        return cls(*(np.array(each, np.int64) for each in topology.group_indices(name)))

    @classmethod
    def of_groups(cls, topology: Topology, names: Iterable[str]) -> "Failures":
        groups = [cls.of_group(topology, name) for name in names]
        return cls(
            union(EMPTY, *(g.nodes for g in groups)), union(EMPTY, *(g.links for g in groups))
        )

    def groups_among(self, topology: Topology, names: Iterable[str]) -> list[str]:
        """Those of these groups that have one of the failures."""
        return [name for name in names if self and Failures.of_group(topology, name) & self]

    def __len__(self) -> int:
        return len(self.nodes) + len(self.links)

    def __or__(self, other: "Failures") -> "Failures":
        return Failures(union(self.nodes, other.nodes), union(self.links, other.links))

    def __sub__(self, other: "Failures") -> "Failures":
        return Failures(without(self.nodes, other.nodes), without(self.links, other.links))

    def __and__(self, other: "Failures") -> "Failures":
        """It costs next to nothing for a large `other`."""
        return Failures(_among(self.nodes, other.nodes), _among(self.links, other.links))

    def recovered_in(self, view: AnyView) -> AnyView:
        topology = view.topology
        links = [*map(topology.link_name, self.links.tolist())]
        return view.recover(topology.names.take(self.nodes), links)


NO_FAILURES = Failures(EMPTY, EMPTY)


@dataclass(frozen=True)
class Incident:
    """`unreachable` has the nodes that are cut off, and the failed ones that are behind a cause.

    `dead_ends` are the nodes that lead to no terminal even when they are up. All are ascending.
    """

    topology: Topology
    failures: Failures
    unreachable: Array
    dead_ends: Array

    @cached_property
    def marks(self) -> Array:
        marks = np.zeros(self.topology.num_nodes, np.uint8)
        marks[self.dead_ends.astype(np.intp)] = DEAD_END  # numpy is slow to convert them itself.
        marks[self.failures.nodes] |= FAILED
        marks[self.unreachable] |= UNREACHABLE
        return marks

    @property
    def behind(self) -> Array:
        """The failed nodes that are no cause."""
        return _among(self.failures.nodes, self.unreachable).astype(self.failures.nodes.dtype)

    def having(self, nodes: Array, bits: int) -> Array:
        return np.compress(self.marks[nodes] & bits > 0, nodes)

    def lacking(self, nodes: Array, bits: int) -> Array:
        return np.compress(self.marks[nodes] & bits == 0, nodes)

    def causes(self, part: Array) -> Failures:
        """The causes that touch this part of what is unreachable."""
        nodes, links = (union(pairs[0][np.isin(pairs[1], part)]) for pairs in self.border)
        return Failures(nodes, links)

    def touched_by(self, causes: Failures) -> Array:
        """The unreachable nodes next to these causes."""
        nodes, links = self.border
        return union(
            nodes[1][np.isin(nodes[0], causes.nodes)], links[1][np.isin(links[0], causes.links)]
        )

    def beyond(self, causes: Failures) -> Array:
        """All of the parts of what is unreachable that these causes touch."""
        graph, unreachable = self.topology.graph, self.unreachable
        piece = pieces_of(graph, unreachable, no_arcs(graph))
        return np.compress(np.isin(piece[unreachable], piece[self.touched_by(causes)]), unreachable)

    @cached_property
    def border(self) -> tuple[Array, Array]:
        """For nodes and for links, two rows: a cause, and an unreachable node that it touches."""
        graph, marks = self.topology.graph, self.marks
        tails, arcs = arcs_from(graph, self.lacking(self.failures.nodes, UNREACHABLE | DEAD_END))
        heads = graph.indices[arcs]
        nodes = np.compress(marks[heads] & UNREACHABLE > 0, (tails, heads), axis=1)
        links, ends = self.severed
        row, side = np.nonzero((marks[ends] & UNREACHABLE > 0) & (marks[ends[:, ::-1]] == 0))
        return nodes, np.stack((links[row], ends[row, side]))

    @cached_property
    def severed(self) -> tuple[Array, Array]:
        """The failed links that no parallel link stands in for, and their ends."""
        topology, links = self.topology, self.failures.links
        ends = link_ends(topology, links)
        if len(links) and topology.num_links > topology.num_edges:
            # Parallel links are numbered in a row, so a live one lies next to a failed one.
            beside = without(union(links[links > 0] - 1, links + 1), links)
            spared = link_ends(topology, beside[beside < topology.num_links])
            as_number = np.array([topology.num_nodes, 1])
            is_severed = ~np.isin(ends @ as_number, spared @ as_number)
            return links[is_severed], ends[is_severed]
        return links, ends

    @cached_property
    def is_dead(self) -> Array:
        """For each arc of the graph, whether all its links have failed."""
        graph, ends = self.topology.graph, self.severed[1]
        is_dead = no_arcs(graph)
        if len(ends):
            both_ways = np.concatenate((ends, ends[:, ::-1])).reshape(-1)
            is_dead[arc_places(graph.indptr, graph.indices, both_ways)] = 1
        return is_dead


def find_incident(view: AnyView) -> Incident:
    """It costs the failures and the nodes that are cut off, not the graph."""
    topology, terminals = view.topology, view.terminal_indices
    graph = topology.graph
    failures = Failures.of_view(view)
    dead_ends = without(topology.non_transit, _among(terminals, topology.non_transit))
    known = Incident(topology, failures, view.cut_off_indices(), dead_ends)

    def without_neighbour(nodes: Array, is_dead: Array, unwanted: int) -> Array:
        has = have_neighbour(graph.indptr, graph.indices, is_dead, nodes, known.marks, unwanted)
        return np.compress(~has, nodes)

    behind = without_neighbour(failures.nodes, known.is_dead, FAILED | UNREACHABLE | DEAD_END)
    if len(terminals):
        behind = without(behind, terminals)
    else:
        # A node with no transit neighbour is its own main piece, and so as good as a terminal.
        behind = without(behind, without_neighbour(behind, no_arcs(graph), DEAD_END))
    return Incident(topology, failures, union(known.unreachable, behind), dead_ends)


def pieces_of(graph: Graph, nodes: Array, is_dead: Array) -> Array:
    """For every node, its piece of the subgraph on these, from 1; or else 0."""
    return label_pieces(graph.indptr, graph.indices, is_dead, nodes.astype(np.int32))


def no_arcs(graph: Graph) -> Array:
    return np.zeros(len(graph.indices), np.uint8)


def link_ends(topology: Topology, links: Array) -> Array:
    if len(links) > _FEW_LINKS:
        return topology.link_ends.take(links, axis=0)
    return np.array([*map(topology.link_nodes, links.tolist())], np.int32).reshape(-1, 2)


def _among(values: Array, ascending: Array) -> Array:
    values = values.astype(ascending.dtype)  # Or numpy would convert the longer array.
    is_there = ascending.searchsorted(values, "right") > ascending.searchsorted(values)
    return np.compress(is_there, values)
