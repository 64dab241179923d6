"""Describes the holds to people, and writes the events that end them."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

from vfco_daemon.core.failures.entries import GROUP, LINK, NODE, Entry, written
from vfco_daemon.core.failures.holds import Holds, Target
from vfco_daemon.core.messages import AsOf, Clear, Event, Failure, Holder, Item, State
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology

_KINDS: tuple[Literal["node", "link", "group"], ...] = ("node", "link", "group")


def describe(
    oracle: Oracle, view: View, holds: Holds, as_of: AsOf, stale_reasons: list[str], limit: int
) -> State:
    topology = oracle.topology
    holders: dict[Target, list[tuple[str, Entry]]] = defaultdict(list)
    for source, target, entry in holds:
        holders[target].append((source, entry))
    oldest = heapq.nsmallest(
        limit,
        holders,
        key=lambda target: (min(entry.since for _, entry in holders[target]), repr(target)),
    )
    unknown = heapq.nsmallest(limit, holds.unknown, key=repr)
    return State(
        down=topology.names.take(sorted(holds.nodes)),
        links_down=link_names(topology, sorted(holds.links)),
        groups_down=sorted(
            str(item) for kind, item in holders if kind == GROUP and holds.is_known(kind, item)
        ),
        components=view.num_components,
        terminal_components=view.num_terminal_components,
        cut_off=view.cut_off(limit),
        cut_off_count=view.num_cut_off,
        failures=[_failure(holds, target, holders[target], as_of.time) for target in oldest],
        failures_count=len(holders),
        unknown=[_name(topology, target) for target in unknown],
        unknown_count=len(holds.unknown),
        stale_reasons=stale_reasons,
        stale_partitions=sorted(p for p, table in holds.tables.items() if table.stale_reason()),
        nodes=topology.num_nodes,
        edges=topology.num_edges,
        links=topology.num_links,
        terminals=len(oracle.terminals),
        engine=view.engine,
        as_of=as_of,
    )


def link_names(topology: Topology, links: Iterable[int]) -> list[Item]:
    """Each link's id, or else its two ends."""
    names: list[Item] = []
    for link in links:
        u, v = topology.link_nodes(link)
        names.append(topology.link_id(link) or written((topology.names[u], topology.names[v])))
    return names


def clearing_events(holds: Holds, clear: Clear) -> list[Event]:
    """A recovery in the name of each source that holds one of these items down.

    Each is dated just after that source's last word on the item. So it wins in every partition,
    whatever the clocks, and makes no later failure late.
    """
    events = []
    for kind, items in ((NODE, clear.nodes), (LINK, clear.links), (GROUP, clear.groups)):
        meanings = defaultdict(list)
        for item in dict.fromkeys(map(written, items)):
            for meaning in holds.targets(kind, item):
                meanings[kind, meaning].append(item)
        latest: dict[tuple[str, Item], float] = {}
        for source, target, _ in holds:
            for item in meanings.get(target, ()):
                time = holds.latest_time(kind, source, target[1])
                latest[source, item] = max(time, latest.get((source, item), time))
        for (source, item), time in latest.items():
            event = Event(source=source, ts=math.nextafter(time, math.inf))
            setattr(event, ("up", "links_up", "groups_up")[kind], [item])
            events.append(event)
    return events


def _finite(time: float) -> float | None:
    return time if math.isfinite(time) else None


def _name(topology: Topology, target: Target) -> Item:
    kind, item = target
    if not isinstance(item, int):
        return item
    return topology.names[item] if kind == NODE else link_names(topology, [item])[0]


def _failure(holds: Holds, target: Target, holders: list[tuple[str, Entry]], now: float) -> Failure:
    sources = [
        Holder(source, entry.since, max(0.0, now - entry.since), _finite(entry.until))
        for source, entry in sorted(holders, key=lambda holder: (holder[1].since, holder[0]))
    ]
    name = _name(holds.topology, target)
    return Failure(
        _KINDS[target[0]], name, holds.is_known(*target), sources[0].age_seconds, sources
    )
