"""A view, which is the network under one set of failures.

It is compiled so that a call from Python costs tens of nanoseconds.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np

from vfco_daemon.errors import ArgumentError, SlowError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle import by_name, redundancy
from vfco_daemon.oracle.analysis.critical import rank_critical
from vfco_daemon.oracle.arguments import (
    Limit,
    Links,
    Name,
    Names,
    Tradeoff,
    index_list,
    integer_array,
)
from vfco_daemon.oracle.batch import connected_pairs
from vfco_daemon.oracle.context import STEPS_PER_MICROSECOND
from vfco_daemon.oracle.incidents import find_incident
from vfco_daemon.oracle.paths import Paths, find_paths
from vfco_daemon.wording import counted

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.impact import Impact
    from vfco_daemon.oracle.analysis.outcome import Outcome
    from vfco_daemon.oracle.arguments import Resolver, limit_of, tradeoff_of
    from vfco_daemon.oracle.context import Context
    from vfco_daemon.oracle.failed import Change, distinct, new_change
    from vfco_daemon.oracle.incremental.partition import IncrementalPartition
    from vfco_daemon.oracle.records import FAILED, QUERY

# Defaults, known by identity on the fast path.
_NOTHING = cython.declare(object, ())
_QUERY = cython.declare(object, "query")
_ANY_STEPS = cython.declare(i64, 1 << 62)


class View(Outcome):
    """The network under one set of failures. It is immutable, and safe to share between threads.

    A node is given by its name, except where a method's name says "index".
    """

    if not cython.compiled:
        context: Context

    def __cinit__(self, context: Context) -> None:
        self.context = context

    def __init__(self, *arguments: object) -> None:
        raise ArgumentError("a View comes from Oracle.fail")

    def __repr__(self) -> str:
        nodes, links = (
            counted(self.num_failed, "failed node"),
            counted(self.num_links, "failed link"),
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
        if self.labelled is self.partition:
            us = integer_array(us, "us")
            cython.cast(IncrementalPartition, self.labelled).labels.charged(64 * us.size)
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
        nodes = distinct(self.vertices) if self.node_bits is None else self.node_bits.set_bits()
        return nodes.to_array()

    def failed_link_indices(self) -> Array:
        return (self.link_bits.set_bits() if self.links is None else self.links).to_array()

    def fail(
        self,
        nodes: Names = (),
        links: Links = (),
        groups: Names = (),
        tradeoff: Tradeoff = "query",
    ) -> View:
        """The view in which these have failed as well."""
        change: Change = self.failing(nodes, links, groups)
        configuration: i32 = QUERY if tradeoff is _QUERY else tradeoff_of(tradeoff)
        return self.changed(change, configuration, True, _ANY_STEPS)

    def recover(self, nodes: Names = (), links: Links = (), groups: Names = ()) -> View:
        """The view in which these are back. One that has not failed changes nothing."""
        change: Change = self.failing(nodes, links, groups)
        change.up, change.down = change.down, change.up
        change.links_up, change.links_down = change.links_down, change.links_up
        return self.changed(change, QUERY, True, _ANY_STEPS)

    def change_by_index(
        self,
        down: Iterable[int] | Array = (),
        up: Iterable[int] | Array = (),
        links_down: Iterable[int] | Array = (),
        links_up: Iterable[int] | Array = (),
        within: Limit = None,
    ) -> View:
        """`recover` and then `fail` in one step, given the indices of nodes and of links.

        For `within`, see `what_if`.
        """
        resolver: Resolver = self.context.resolver
        change: Change = new_change()
        change.down, change.up = Vector.__new__(Vector), Vector.__new__(Vector)
        resolver.add_indices(change.down, down, resolver.names.size, "down")
        resolver.add_indices(change.up, up, resolver.names.size, "up")
        if links_down is not _NOTHING or links_up is not _NOTHING:
            change.links_down, change.links_up = Vector.__new__(Vector), Vector.__new__(Vector)
            resolver.add_indices(change.links_down, links_down, resolver.links.size, "links_down")
            resolver.add_indices(change.links_up, links_up, resolver.links.size, "links_up")
        return self.changed(change, QUERY, True, _steps_in(within))

    def what_if(
        self, nodes: Names = (), links: Links = (), groups: Names = (), within: Limit = None
    ) -> Impact:
        """What would change if these failed as well.

        With `within`, it raises SlowError rather than work for more than about that many
        microseconds. That lets an event loop hand the rare slow one to a thread.
        """
        change: Change = self.failing(nodes, links, groups)
        return self.impact_of(self.changed(change, QUERY, False, _steps_in(within)))

    def prepare_changes(self) -> None:
        """Makes now the labels that many changes or what-ifs from here would make in time.

        It does nothing where few have failed. It takes one search of the graph, without the GIL.
        """
        if self.labelled is None and self.context.count_of(self) >= self.context.incremental_from:
            self.context.label(self)

    @property
    def what_if_cost(self) -> int:
        """About how many microseconds `what_if` takes before its own failures count.

        It is a guess from sizes alone, good enough to choose a thread by.
        """
        if self.labelled is not None and self.savings >= 0:
            return 0
        count: i64 = self.context.count_of(self)
        return max(count, self.context.update_steps(count) // STEPS_PER_MICROSECOND)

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
            topology.dead_edges(self.failed_link_indices().tolist()),
            self.context.terminals,
            topology.non_transit,
        )
        return nodes[:count], losses[:count]

    def worst_failures(
        self, kinds: Iterable[str] = ("node",), depth: int = 1, limit: Limit = 100
    ) -> list[by_name.Failure]:
        """As `critical`, of any of "node", "link" and "group"; with `depth` 2, of their pairs."""
        return by_name.worst_failures(self, kinds, depth, limit)

    def paths(self, u: Name, v: Name | None = None) -> Paths:
        """The most disjoint paths from u to v, or else to the terminals, and a smallest cut."""
        return find_paths(self, u, v)

    def margins(self) -> Array:
        """Each node's number of disjoint paths to the terminals, up to 3, by index."""
        return redundancy.margins(self)

    def at_risk(self) -> list[str]:
        """The nodes of margin 1."""
        return self.context.resolver.names.take(redundancy.at_risk(self))

    def unreachable(self) -> list[str]:
        """The nodes that are cut off, and the failed ones that lie behind another failure."""
        return self.context.resolver.names.take(find_incident(self).unreachable)

    def why(self, node: Name) -> by_name.Why:
        """Whether a node is reachable, and the fewest recoveries that would make it so."""
        return by_name.why(self, node)

    def repairs(self, groups: Iterable[str] = (), limit: Limit = None) -> list[by_name.Repair]:
        """The single recoveries that would restore most. `groups` are the failed ones."""
        return by_name.repairs(self, groups, limit)

    @property
    def _partition(self) -> Any:
        return self.partition

    def blank(self) -> View:
        return View.__new__(View, self.context)  # type: ignore[call-arg]

    def impact_of(self, after: View) -> Impact:
        return Impact.__new__(Impact, self, after, self.context.resolver.names)  # type: ignore[call-arg]

    def changed(self, change: Change, tradeoff: i32, lasts: flag, most_steps: i64) -> View:
        after: View = self.blank()
        if not self.context.follow(self, after, change, tradeoff, lasts, most_steps):
            raise SlowError("it would take longer than `within` allows")
        return after

    def failing(self, nodes: object, links: object, groups: object) -> Change:
        change: Change = new_change()
        change.down = Vector.__new__(Vector)
        self.context.resolver.add_nodes(change.down, nodes)
        if links is not _NOTHING or groups is not _NOTHING:
            change.links_down = self.context.resolver.add_links(change.down, links, groups)
        return change


def blank_view(context: Context) -> View:
    return View.__new__(View, context)  # type: ignore[call-arg]


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def _steps_in(microseconds: object) -> i64:
    if microseconds is None:
        return _ANY_STEPS
    return limit_of(microseconds) * cython.cast(i64, STEPS_PER_MICROSECOND)
