"""Carries an outage over to a new topology, without taking a lost name for a recovery."""

from dataclasses import dataclass, field, replace

import numpy as np

from vfco_daemon.core.failures.dates import Dates
from vfco_daemon.core.failures.entries import GROUP, NODE
from vfco_daemon.core.failures.holds import Target
from vfco_daemon.core.failures.meanings import indices_of
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.notices.outages import Outage
from vfco_daemon.graph.index_sets import (
    EMPTY,
    ascending,
    each,
    flooded,
    union,
    without,
)
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents import Failures
from vfco_daemon.topology import Topology


@dataclass(frozen=True)
class Orphans:
    """Failures that are still held, under names that a reload took out of the topology.

    The view no longer counts them, but nobody has said that they are over. `touched` gives the
    lost nodes next to each, and `doubted` all the lost nodes that lay behind them.
    """

    touched: dict[Target, tuple[int, ...]] = field(default_factory=dict)
    doubted: Array = field(default_factory=EMPTY.copy)

    def after(self, before: Outage, now: Outage, holds: Snapshot) -> "Orphans":
        """A node leaves the doubt once a failure on its way has really ended."""
        held = {name: nodes for name, nodes in self.touched.items() if name in holds.unknown}
        if not held:
            return Orphans()
        ended = (node for name, nodes in self.touched.items() if name not in held for node in nodes)
        recovered = before.failures - now.failures
        starts = union(ascending(ended), recovered.nodes, before.touched_by(recovered))
        back = flooded(now.topology.graph, starts, without(self.doubted, now.lost))
        doubted = without(self.doubted, back)
        return Orphans(held, doubted) if len(doubted) else Orphans()

    def added_to(self, outage: Outage) -> Outage:
        if not len(self.doubted):
            return outage
        # A failed one is lost already, and may be a cause.
        live = without(self.doubted, outage.failures.nodes)
        return replace(
            outage,
            unreachable=union(outage.unreachable, live),
            lost=union(outage.lost, outage.own(live)),
        )


def carried_over(outage: Outage, orphans: Orphans, holds: Snapshot) -> tuple[Outage, Orphans]:
    """The same, by name, in the topology of these holds. What that lacks is dropped."""
    old, new = outage.topology, holds.topology
    is_lost = np.zeros(old.num_nodes, np.bool_)
    lost_in_all = union(outage.lost, outage.unreachable)
    is_lost[lost_in_all] = True
    touched = dict(orphans.touched)
    old_nodes, old_links = outage.nodes.as_dict(), outage.links.as_dict()
    orphaned_nodes: set[int] = set()
    orphaned_links: set[int] = set()
    for name in holds.unknown:
        nodes, links = _members(old, name)
        nodes = tuple(node for node in nodes if node in old_nodes)
        links = tuple(link for link in links if link in old_links)
        orphaned_nodes.update(nodes)
        orphaned_links.update(links)
        near = [other for node in nodes for other in (node, *old.graph.neighbours(node).tolist())]
        near += [end for link in links for end in old.link_nodes(link)]
        if lost := tuple(node for node in near if is_lost[node]):
            touched[name] = lost
    starts = ascending(n for name in touched if name not in orphans.touched for n in touched[name])
    doubted = union(orphans.doubted, flooded(old.graph, starts, lost_in_all))

    places = np.full(old.num_nodes, -1, np.int64)
    for node in each(union(lost_in_all, outage.failures.nodes, outage.dead_ends)):
        if (place := new.find(old.names[node])) is not None:
            places[node] = place

    def moved(nodes: Array) -> Array:
        return union(np.compress(places[nodes] >= 0, places[nodes]))

    # An orphan is left out of the failures, where its absence from the new ones would be news.
    failed_nodes = {
        place: since
        for node, since in old_nodes.items()
        if (place := int(places[node])) >= 0
        and (node not in orphaned_nodes or place in holds.nodes)
    }
    failed_links = {
        place: since
        for link, since in old_links.items()
        for place in _same_links(old, link, holds)
        if link not in orphaned_links or place in holds.links
    }
    groups = [group for group in outage.groups if group in new.groups]
    unreachable, dead_ends = moved(outage.unreachable), moved(outage.dead_ends)
    touched = {
        name: tuple(int(places[node]) for node in nodes if places[node] >= 0)
        for name, nodes in touched.items()
    }
    dates = Dates.from_dict(failed_nodes), Dates.from_dict(failed_links)
    failures = Failures(dates[0].indices, dates[1].indices)
    return (
        Outage(new, failures, unreachable, dead_ends, moved(outage.lost), *dates, groups),
        Orphans(touched, moved(doubted)),
    )


def _members(topology: Topology, name: Target) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The nodes and the links that a name stood for."""
    kind, item = name
    if isinstance(item, int):
        return (), ()
    if kind == GROUP:
        return topology.group_indices(str(item)) if item in topology.groups else ((), ())
    indices = indices_of(topology, kind, item, loosely=True)
    return (indices, ()) if kind == NODE else ((), indices)


def _same_links(old: Topology, link: int, holds: Snapshot) -> list[int]:
    """Between the same ends: the link with its id, and, since ids may change, the failed ones."""
    new, ends = holds.topology, old.names.take(old.link_nodes(link))
    return [
        place
        for place in new.find_links(ends)
        if place in holds.links or new.link_id(place) == old.link_id(link)
    ]
