"""One service, on one way that things may stand, with the drains that may be down on top of it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from vfco_daemon.core.policy.claims import Taken, joined
from vfco_daemon.core.policy.model import Service, flags
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.analysis.impact import Impact
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology
from vfco_daemon.topology.attribute_table import spread


class Scene:
    """It serves one thread. Its drains have the service's own indices of links."""

    def __init__(self, service: Service, base: View, held: Sequence[Taken]) -> None:
        self.service, self.base = service, base
        self.topology: Topology = service.oracle.topology
        self.held = [self.own(each) for each in held]
        self._view_of = lru_cache(4)(self._make_view)

    def own(self, taken: Taken) -> Taken:
        if self.service.link_of is None or not len(taken.links):
            return taken
        return replace(taken, links=self.service.own_links(taken.links))

    def view(self, down: Collection[Taken]) -> View:
        return self._view_of(frozenset(down)) if down else self.base

    def _make_view(self, down: frozenset[Taken]) -> View:
        return self.what_if(self.base, down).view  # type: ignore[no-any-return]

    def what_if(self, view: View, more: Collection[Taken]) -> Impact:
        stop_if_unwanted()
        links = self.topology.selection((), links_of(more).tolist()).links
        return view.what_if(self.topology.names.take(nodes_of(more)), links)

    @cached_property
    def failed(self) -> Array:
        return self.base.failed_indices()

    @cached_property
    def failed_links(self) -> Array:
        return np.sort(self.base.failed_link_indices())

    @cached_property
    def is_live(self) -> Array:
        return ~flags(self.topology, self.failed)

    def ends(self, links: Array) -> Array:
        return self.topology.link_ends[links] if len(links) else links.reshape(0, 2)

    def arcs(self, nodes: Array) -> tuple[Array, Array]:
        """Each of these nodes with each neighbour that it has while no drain is down."""
        graph = self.topology.graph
        first = graph.indptr[nodes]
        places, at = spread(first, graph.indptr[nodes + 1] - first)
        tails, heads = nodes[places], graph.indices[at]
        is_open = self.is_live[heads]
        if len(dead := self._dead_edges):
            keys = edge_keys(tails, heads)
            is_open &= dead[dead.searchsorted(keys).clip(max=len(dead) - 1)] != keys
        return tails[is_open], heads[is_open]

    @cached_property
    def _dead_edges(self) -> Array:
        return edge_keys(*self.topology.link_tables()[0].dead_edges(self.failed_links.tolist()).T)


def edge_keys(us: Array, vs: Array) -> Array:
    return np.minimum(us, vs).astype(np.int64) << 32 | np.maximum(us, vs)  # type: ignore[no-any-return]


def nodes_of(drains: Iterable[Taken]) -> Array:
    return joined([each.nodes for each in drains])


def links_of(drains: Iterable[Taken]) -> Array:
    return joined(each.links for each in drains if len(each.links))
