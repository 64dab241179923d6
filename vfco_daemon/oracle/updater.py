"""The paper's update, compiled so that a call from Python costs tens of nanoseconds."""

from collections.abc import Iterable

import cython

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.arguments import Links, Names, Tradeoff

if not cython.compiled:
    from vfco_daemon.native.scalars import i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.arguments import Resolver, tradeoff_of
    from vfco_daemon.oracle.failed import distinct
    from vfco_daemon.oracle.records import QUERY
    from vfco_daemon.oracle.view import View

# Defaults, known by identity on the fast path.
_NOTHING = cython.declare(object, ())
_QUERY = cython.declare(object, "query")
_EMPTY = cython.declare(Vector, Vector())


@cython.cclass
class Updater:
    """The compiled part of `Oracle`. `pattern` is a view that serves only to make blank ones."""

    pattern: View

    def __cinit__(self, pattern: View, *details: object) -> None:
        self.pattern = pattern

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
        resolver: Resolver = self.pattern.context.resolver
        vertices: Vector = Vector.__new__(Vector)
        resolver.add_nodes(vertices, nodes)
        found: Vector = _EMPTY
        if links is not _NOTHING or groups is not _NOTHING:
            found = resolver.add_links(vertices, links, groups)
        return self._view(vertices, found, QUERY if tradeoff is _QUERY else tradeoff_of(tradeoff))

    def fail_by_index(
        self, nodes: Iterable[int] | Array, links: Iterable[int] | Array = ()
    ) -> View:
        """`fail`, given the indices of nodes and of links."""
        resolver: Resolver = self.pattern.context.resolver
        vertices: Vector = Vector.__new__(Vector)
        resolver.add_indices(vertices, nodes, resolver.names.size, "nodes")
        found: Vector = _EMPTY
        if links is not _NOTHING:
            found = Vector.__new__(Vector)
            resolver.add_indices(found, links, resolver.links.size, "links")
        return self._view(vertices, found, QUERY)

    @cython.cfunc
    def _view(self, vertices: Vector, links: Vector, tradeoff: i32) -> View:
        view: View = self.pattern.blank()
        ends: Vector = _EMPTY
        if links.size:
            links = distinct(links)
            ends = self.pattern.context.dead_edges.of(links)
        view.set_lists(vertices, links, ends)
        self.pattern.context.update(view, tradeoff)
        return view
