"""A view, which is the network under one set of failures, and the update that makes one.

These are compiled so that a call from Python costs tens of nanoseconds.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np

from vfco_daemon.errors import ArgumentError, IndexRangeError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.analysis.critical import rank_critical
from vfco_daemon.oracle.analysis.impact import Impact
from vfco_daemon.oracle.arguments import Limit, Links, Name, Names, Tradeoff, index_list
from vfco_daemon.oracle.batch import connected_pairs
from vfco_daemon.wording import counted

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.cut_off import CutOffCounts
    from vfco_daemon.oracle.analysis.original_components import OriginalComponents
    from vfco_daemon.oracle.analysis.outcome import Outcome
    from vfco_daemon.oracle.arguments import Resolver, limit_of, tradeoff_of
    from vfco_daemon.oracle.engine import Engine
    from vfco_daemon.oracle.records import FAILED, QUERY, Weight

# Defaults, known by identity on the fast path.
_NOTHING = cython.declare(object, ())
_QUERY = cython.declare(object, "query")
_NO_LINKS = cython.declare(frozenset, frozenset())


@cython.final
@cython.cclass
class Context:
    """What all views of one oracle share. `bulk_engine` serves more than `bulk_above` failures."""

    resolver: Resolver
    originals: OriginalComponents
    engine: Engine
    bulk_engine: Engine
    bulk_above: i64
    terminals: Any
    non_transit: Any

    def __init__(
        self,
        resolver: Resolver,
        originals: OriginalComponents,
        engine: Engine,
        bulk_engine: Engine,
        bulk_above: i64,
        terminals: object,
        non_transit: Any,
    ) -> None:
        self.resolver = resolver
        self.originals = originals
        self.engine = engine
        self.bulk_engine = bulk_engine
        self.bulk_above = bulk_above
        self.terminals = terminals
        self.non_transit = non_transit

    @cython.cfunc
    def add(
        self,
        vertices: Vector,
        known_links: frozenset[int],
        nodes: object,
        links: object,
        groups: object,
        tradeoff: object,
    ) -> View:
        """The view in which these names fail, on top of `vertices` and `known_links`."""
        self.resolver.add_nodes(vertices, nodes)
        if links is not _NOTHING or groups is not _NOTHING:
            known_links |= self.resolver.links(vertices, links, groups)
        configuration: i32 = QUERY if tradeoff is _QUERY else tradeoff_of(tradeoff)
        return self.update(vertices, known_links, configuration)

    @cython.cfunc
    def update(self, vertices: Vector, links: frozenset[int], tradeoff: i32) -> View:
        view: View
        if self.non_transit is None:
            view = View.__new__(View, self)  # type: ignore[call-arg]
        else:
            view = self.non_transit.blank_view(self)
        view.originals = self.originals
        view.links = links
        view.vertices = vertices
        view.failures.vertices = vertices.data
        view.failures.num_vertices = vertices.size
        if links:
            edges = self.resolver.topology.dead_edges(links)
            if self.non_transit is not None:
                edges = self.non_transit.between_transit_nodes(edges)
            view.ends = Vector()
            self.resolver.add_indices(view.ends, edges.reshape(-1))
            view.failures.ends = view.ends.data
            view.failures.num_edges = len(edges)
        engine: Engine = self.engine
        if vertices.size + view.failures.num_edges > self.bulk_above:
            engine = self.bulk_engine
        view.partition = engine.update(cython.address(view.failures), tradeoff)
        return view


@cython.no_gc
@cython.cclass
class View(Outcome):
    """The network under one set of failures. It is immutable, and safe to share between threads.

    A node is given by its name, except where a method's name says "index".
    """

    context: Context
    links: frozenset[int]

    def __cinit__(self, context: Context) -> None:
        self.context = context

    def __init__(self, *arguments: object) -> None:
        raise ArgumentError("a View comes from Oracle.fail")

    def __repr__(self) -> str:
        nodes, links = (
            counted(self.num_failed, "failed node"),
            counted(len(self.links), "failed link"),
        )
        pieces = f"{counted(self.num_components, 'component')}, {self.num_cut_off:,} cut off"
        return f"<View of {nodes} and {links}: {pieces}, by {self.engine}>"

    @property
    def engine(self) -> str:
        """The engine that really served this view."""
        return self.partition.engine_name()

    @property
    def topology(self) -> Any:
        return self.context.resolver.topology

    @property
    def terminal_indices(self) -> Array:
        """The oracle's terminals, live or not, ascending."""
        terminals: Array = self.context.terminals.copy()
        return terminals

    def connected(self, u: Name, v: Name) -> bool:
        """Whether a path joins two nodes. A failed node is connected to nothing, even itself."""
        if self.context.resolver.names.is_large:
            self.context.resolver.names.expect((u, v))
        first: i32 = self.context.resolver.node(u)
        second: i32 = self.context.resolver.node(v)
        first = self.partition.component(first)
        second = self.partition.component(second)
        return first == second and first != FAILED

    def connected_by_index(self, us: Any, vs: Any) -> Array:
        """`connected` for two arrays of indices of one shape. Releases the GIL."""
        return connected_pairs(self.partition, self.context.resolver.names.size, us, vs)

    def component(self, u: Name) -> int | None:
        """A number that is equal exactly for connected nodes of this view; None if u has failed."""
        component: i32 = self.partition.component(self.context.resolver.node(u))
        return None if component == FAILED else component

    def component_by_index(self, indices: Any) -> Array:
        """`component` for a list of indices, with -1 for None."""
        vertices: I32In = index_list(indices, self.context.resolver.names.size, "indices")
        found = np.empty(len(vertices), np.int32)
        components: I32Out = found
        i: i64
        for i in range(len(vertices)):
            components[i] = self.partition.component(vertices[i])
        return found

    @property
    def num_components(self) -> int:
        return self.partition.completed().count()

    @property
    def num_terminal_components(self) -> int:
        """The components that hold a terminal. Without terminals, all of them."""
        return self.count_terminal_components()

    @property
    def num_failed(self) -> int:
        return self.partition.num_failed

    @property
    def num_cut_off(self) -> int:
        return self.counts().num_cut_off

    def is_cut_off(self, u: Name) -> bool:
        """Whether u is live, and reaches no live terminal.

        Without terminals: whether it lies outside the strictly largest surviving piece of its
        original component.
        """
        return bool(self.counts().is_cut_off(self.context.resolver.node(u)))

    def cut_off_indices(self, limit: Limit = None) -> Array:
        """The cut-off nodes, ascending. With `limit`, any that many of them."""
        nodes = self.counts().cut_off(limit_of(limit), None).to_array()
        nodes.sort()
        return nodes

    def cut_off(self, limit: Limit = None) -> list[str]:
        return self.context.resolver.names.take(self.cut_off_indices(limit))

    def failed_indices(self) -> Array:
        # `np.unique` hashes, which takes thirty times as long for many failures.
        nodes = np.sort(self.vertices.to_array())
        return nodes[np.diff(nodes, prepend=-1) > 0]

    def failed_link_indices(self) -> Array:
        return np.array(sorted(self.links), np.int32)

    def fail(
        self,
        nodes: Names = (),
        links: Links = (),
        groups: Names = (),
        tradeoff: Tradeoff = "query",
    ) -> View:
        """The view in which these have failed as well."""
        vertices: Vector = Vector.__new__(Vector)
        vertices.extend(self.vertices.data, self.vertices.size)
        return self.context.add(vertices, self.links, nodes, links, groups, tradeoff)

    def recover(self, nodes: Names = (), links: Links = (), groups: Names = ()) -> View:
        """The view in which these are back. One that has not failed changes nothing."""
        back: Vector = Vector()
        self.context.resolver.add_nodes(back, nodes)
        left = self.links - self.context.resolver.links(back, links, groups)
        vertices: Vector = Vector()
        kept = np.setdiff1d(self.failed_indices(), back.to_array())
        self.context.resolver.add_indices(vertices, kept)
        return self.context.update(vertices, left, QUERY)

    def what_if(self, nodes: Names = (), links: Links = (), groups: Names = ()) -> Impact:
        """What would change if these failed as well."""
        after: View = self.fail(nodes, links, groups)
        names = self.context.resolver.names
        impact: Impact
        if self.context.non_transit is None:
            impact = Impact.__new__(Impact, self, after, names)  # type: ignore[call-arg]
        else:
            impact = self.context.non_transit.impact(self, after, names)
        return impact

    @property
    def what_if_cost(self) -> int:
        """About how many microseconds `what_if` takes before its own failures count.

        It is a guess from sizes alone, good enough to choose a thread by.
        """
        cost: i64 = self.vertices.size + 2 * len(self.links)
        if self.partition.engine_name() == "recompute":
            topology = self.context.resolver.topology
            cost += (topology.num_nodes + topology.num_edges) // 64
        if self.context.non_transit is not None:
            cost += (
                len(self.context.non_transit.heads) // 8 + self.context.resolver.names.size // 512
            )
        return cost

    def critical(self, limit: Limit = None) -> list[tuple[str, int]]:
        """The single nodes whose failure now would cut something off, and how much, worst first.

        It takes time near-linear in the size of the graph, mostly without the GIL.
        """
        nodes, losses = self.critical_indices(limit)
        return list(zip(self.context.resolver.names.take(nodes), losses.tolist(), strict=True))

    def critical_indices(self, limit: Limit = None) -> tuple[Array, Array]:
        """`critical` as two arrays: the nodes' indices, and how much each would cut off."""
        count: i64 = limit_of(limit)
        topology = self.context.resolver.topology
        nodes, losses = rank_critical(
            topology.graph,
            self.failed_indices(),
            topology.dead_edges(self.links),
            self.context.terminals,
            topology.non_transit,
        )
        return nodes[:count], losses[:count]

    @property
    def _partition(self) -> Any:
        return self.partition

    @property
    def _has_failed_links(self) -> bool:
        return bool(self.links)

    def _component_at(self, index: i32) -> i32:
        if not 0 <= index < self.context.resolver.names.size:
            raise IndexRangeError(f"no node has the index {index}")
        return self.partition.component(index)

    def _survey(self, indices: Array) -> Array:
        """Rows: each vertex's component or FAILED; its nodes; its terminals; if it is cut off."""
        vertices: I32In = index_list(indices, self.context.resolver.names.size, "indices")
        table = np.zeros((len(vertices), 4), np.int32)
        cells: I32Out = table.reshape(-1)
        counts: CutOffCounts = self.counts()
        i: i64
        for i in range(len(vertices)):
            cells[4 * i] = self.partition.component(vertices[i])
            if cells[4 * i] != FAILED:
                weight: Weight = counts.partition.weigh(vertices[i])
                cells[4 * i + 1] = weight.nodes
                cells[4 * i + 2] = weight.terminals
                cells[4 * i + 3] = counts.is_cut_off(vertices[i])
        return table.T


@cython.cclass
class Updater:
    """The compiled part of `Oracle`."""

    context: Context

    def __cinit__(self, context: Context, *details: object) -> None:
        self.context = context

    def fail(
        self,
        nodes: Names = (),
        links: Links = (),
        groups: Names = (),
        tradeoff: Tradeoff = "query",
    ) -> View:
        """The view in which exactly these have failed: the paper's update.

        A link is its id, or a pair of names, which means every link between them. `tradeoff` is
        "query", "balanced" or "update"; only the `shortcut` engine heeds it.
        """
        return self.context.add(Vector.__new__(Vector), _NO_LINKS, nodes, links, groups, tradeoff)

    def fail_by_index(
        self, nodes: Iterable[int] | Array, links: Iterable[int] | Array = ()
    ) -> View:
        """`fail`, given the indices of nodes and of links."""
        resolver: Resolver = self.context.resolver
        vertices: Vector = Vector.__new__(Vector)
        resolver.add_indices(vertices, nodes)
        found = _NO_LINKS
        if links is not _NOTHING and not (
            isinstance(links, (list, tuple, set, dict)) and not links
        ):
            found = frozenset(index_list(links, resolver.topology.num_links, "links").tolist())
        return self.context.update(vertices, found, QUERY)
