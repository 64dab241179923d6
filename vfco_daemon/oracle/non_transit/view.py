"""The view of a network that has non-transit nodes."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.arguments import Limit, Name, integer_array

if not cython.compiled:
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.scalars import I32In, U8Out, flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.impact import Impact
    from vfco_daemon.oracle.arguments import limit_of
    from vfco_daemon.oracle.context import Context
    from vfco_daemon.oracle.failed import Change, distinct, joined
    from vfco_daemon.oracle.non_transit.impact import NonTransitImpact
    from vfco_daemon.oracle.non_transit.nodes import NonTransitNodes
    from vfco_daemon.oracle.non_transit.reach import Reach
    from vfco_daemon.oracle.view import View


def blank_view(context: Context, nodes: NonTransitNodes) -> View:
    view: NonTransitView = NonTransitView.__new__(NonTransitView, context)  # type: ignore[call-arg]
    view.nodes = nodes
    return view


@cython.final
@cython.no_gc
@cython.cclass
class NonTransitView(Reach):
    # These are worked out when they are first needed.
    _cut_off: Vector
    _num_down: i32
    _is_counted: flag

    @cython.cfunc
    def blank(self) -> View:
        view: NonTransitView = NonTransitView.__new__(NonTransitView, self.context)  # type: ignore[call-arg]
        view.nodes = self.nodes
        return view

    @cython.cfunc
    def impact_of(self, after: View) -> Impact:
        names = self.context.resolver.names
        return NonTransitImpact.__new__(NonTransitImpact, self, after, names)  # type: ignore[call-arg]

    @cython.cfunc
    def changed(self, change: Change, tradeoff: i32, lasts: flag, most_steps: i64) -> View:
        after = cython.cast(NonTransitView, View.changed(self, change, tradeoff, lasts, most_steps))
        after.damage = self.damage_after(self.count_damage(), change.links_down, change.links_up)
        named: Vector = distinct(joined(change.down, change.up))
        after._num_down, after._is_counted = self.num_down(), True
        i: i64
        for i in range(named.size):
            if self.nodes.is_non_transit[named.data[i]]:
                after._num_down += self.is_live(named.data[i]) - after.is_live(named.data[i])
        return after

    def connected(self, u: Name, v: Name) -> bool:
        first: i32 = self.context.resolver.node(u)
        second: i32 = self.context.resolver.node(v)
        if self.nodes.is_non_transit[first] or self.nodes.is_non_transit[second]:
            return self.are_joined(first, second, Keys.__new__(Keys))
        return self.is_live(first) and (
            self.partition.component(first) == self.partition.component(second)
        )

    def connected_by_index(self, us: Any, vs: Any) -> Array:
        us, vs = integer_array(us, "us").copy(), integer_array(vs, "vs").copy()
        result = View.connected_by_index(self, us, vs)
        answers: U8Out = result.reshape(-1).view(np.uint8)
        lefts: I32In = us.reshape(-1).astype(np.int32, copy=False)
        rights: I32In = vs.reshape(-1).astype(np.int32, copy=False)
        scratch: Keys = Keys()
        i: i64
        with cython.nogil:
            for i in range(len(answers)):
                if self.nodes.is_non_transit[lefts[i]] or self.nodes.is_non_transit[rights[i]]:
                    answers[i] = self.are_joined(lefts[i], rights[i], scratch)
        return result

    def component(self, u: Name) -> int | None:
        if self.nodes.is_non_transit[self.context.resolver.node(u)]:
            return None
        return View.component(self, u)

    def component_by_index(self, indices: Any) -> Array:
        indices = integer_array(indices, "indices").copy()
        components = View.component_by_index(self, indices)
        components[np.asarray(self.nodes.is_non_transit)[indices] != 0] = -1
        return components

    @property
    def num_components(self) -> int:
        return self.partition.completed().count() - (self.nodes.size - self.num_down())

    @property
    def num_terminal_components(self) -> int:
        # The engine takes every non-transit node for a terminal, so that it lists none as cut off.
        return self.count_terminal_components() - (self.nodes.size - self.num_down())

    @property
    def num_cut_off(self) -> int:
        return self.all_cut_off().size

    def is_cut_off(self, u: Name) -> bool:
        v: i32 = self.context.resolver.node(u)
        if self.nodes.is_non_transit[v]:
            return self.is_stranded(v)
        return self.is_live(v) and not self.serves(v)

    def cut_off_indices(self, limit: Limit = None) -> Array:
        most: i64 = limit_of(limit)
        return self.all_cut_off().to_array()[:most].copy()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def num_down(self) -> i32:
        """The non-transit nodes that have failed."""
        if not self._is_counted:
            failed: Vector = distinct(self.vertices)
            count: i32 = 0
            i: i64
            for i in range(failed.size):
                count += self.nodes.is_non_transit[failed.data[i]]
            self._num_down, self._is_counted = count, True
        return self._num_down

    @cython.cfunc
    def all_cut_off(self) -> Vector:
        if self._cut_off is not None:
            return self._cut_off
        nodes: NonTransitNodes = self.nodes
        transit: Vector = self.counts().cut_off(limit_of(None), None)
        found: Vector = Vector()
        i: i64
        for i in range(transit.size):
            if not (nodes.has_own_terminals and self.serves(transit.data[i])):
                found.push(transit.data[i])
        for i in range(len(nodes.isolated)):
            self.add_if_stranded(found, nodes.isolated[i])
        for i in range(len(nodes.neighbours)):
            if not self.serves(nodes.neighbours[i]):
                self.add_classes(found, nodes.neighbours[i])
        if self.num_links:
            links: Vector = self.link_bits.set_bits() if self.links is None else self.links
            for i in range(links.size):
                edge: i32 = nodes.links.edge_of(links.data[i])
                lower: i32 = nodes.links.lower_end(edge)
                self.add_if_stranded(found, lower)
                self.add_if_stranded(found, nodes.links.upper_end(edge, lower))
        self._cut_off = distinct(found)
        return self._cut_off

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_classes(self, found: Vector, w: i32) -> i32:
        """The classes that no neighbour serves, of those whose first neighbour is w."""
        nodes: NonTransitNodes = self.nodes
        row: i32
        i: i32
        for row in range(nodes.first_beside[w], nodes.first_beside[w + 1]):
            twins: i32 = nodes.beside[2 * row]
            x: i32 = nodes.first_of(twins)
            if nodes.heads[nodes.first_arc[x]] == w and not self.is_served(x, True):
                for i in range(nodes.first_member[twins], nodes.first_member[twins + 1]):
                    self.add_if_stranded(found, nodes.members[i])
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_if_stranded(self, found: Vector, v: i32) -> i32:
        return found.push(v) if self.nodes.is_non_transit[v] and self.is_stranded(v) else 0
