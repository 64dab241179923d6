"""Describes the holds to people."""

import heapq
import math
from itertools import islice
from typing import Literal

from vfco_daemon.core import index_sets
from vfco_daemon.core.failures.clearing import clearing_events as clearing_events
from vfco_daemon.core.failures.entries import GROUP, LINK, Entry, Target
from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.failures.meanings import link_names as link_names
from vfco_daemon.core.failures.meanings import name_of
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.messages import (
    AsOf,
    Doubt,
    Failure,
    Holder,
    State,
    Suspect,
)
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View

_KINDS: tuple[Literal["node", "link", "group"], ...] = ("node", "link", "group")


def describe(
    oracle: Oracle,
    view: View,
    holds: Holds | Snapshot,
    as_of: AsOf,
    stale_reasons: list[str],
    limit: int,
    overdue_before: float = -math.inf,
    repeating: str = "",
) -> State:
    """Sources with the prefix `repeating` are overdue if last dated before `overdue_before`."""
    if isinstance(holds, Holds):
        holds = Snapshot(holds)
    topology = oracle.topology

    def is_overdue(source: str, entry: Entry) -> bool:
        return entry.time < overdue_before and source.startswith(repeating)

    since: dict[Target, float] = {}
    overdue = 0
    for source, target, entry in holds:
        since[target] = min(entry.since, since.get(target, math.inf))
        overdue += is_overdue(source, entry)
    oldest = heapq.nsmallest(limit, since, key=lambda target: (since[target], repr(target)))
    holders: dict[Target, list[Holder]] = {target: [] for target in oldest}
    for source, target, entry in holds:
        if target in holders:
            age, until = max(0.0, as_of.time - entry.since), _finite(entry.until)
            holders[target].append(
                Holder(source, entry.since, age, until, is_overdue(source, entry))
            )
    unknown = heapq.nsmallest(limit, holds.unexcused, key=repr)
    return State(
        down=[topology.names[node] for node in index_sets.each(index_sets.ascending(holds.nodes))],
        links_down=link_names(topology, index_sets.each(index_sets.ascending(holds.links))),
        groups_down=sorted(
            str(item) for kind, item in since if kind == GROUP and holds.is_known(kind, item)
        ),
        components=view.num_components,
        terminal_components=view.num_terminal_components,
        cut_off=view.cut_off(limit),
        cut_off_count=view.num_cut_off,
        failures=[_failure(holds, target, holders[target]) for target in oldest],
        failures_count=len(since),
        unknown=[name_of(topology, target) for target in unknown],
        unknown_count=len(holds.unexcused),
        stale_reasons=stale_reasons,
        stale_partitions=holds.stale_partitions,
        nodes=topology.num_nodes,
        edges=topology.num_edges,
        links=topology.num_links,
        terminals=len(oracle.terminals),
        engine=view.engine,
        as_of=as_of,
        suspects=_suspects(holds, limit),
        suspects_count=as_of.suspects,
        doubts=[
            Doubt(source, each.reason, each.time) for source, each in islice(holds.doubts, limit)
        ],
        doubts_count=len(holds.doubts),
        overdue_alerts=overdue,
    )


def _suspects(holds: Snapshot, limit: int) -> list[Suspect]:
    """Those that the topology knows come first, since only they change a verdict."""
    found = (
        (target in holds.unknown, suspicion.entry.since, source, repr(target), target)
        for source, suspicions in holds.suspects.items()
        for target, suspicion in suspicions.items()
    )
    suspects = []
    for is_unknown, since, source, _, target in heapq.nsmallest(limit, found):
        suspicion = holds.suspects[source][target]
        kind, name = _KINDS[target[0]], name_of(holds.topology, target)
        until = _finite(suspicion.entry.until)
        suspects.append(Suspect(kind, name, not is_unknown, source, suspicion.reason, since, until))
    return suspects


def _finite(time: float) -> float | None:
    return time if math.isfinite(time) else None


def _failure(holds: Snapshot, target: Target, holders: list[Holder]) -> Failure:
    (kind, item), topology = target, holds.topology
    holders.sort(key=lambda holder: (holder.since, holder.source))
    name, ends = name_of(topology, target), None
    if kind == LINK and isinstance(item, int) and isinstance(name, str):
        u, v = topology.link_nodes(item)
        ends = topology.names[u], topology.names[v]
    return Failure(
        _KINDS[kind], name, holds.is_known(*target), holders[0].age_seconds, holders, ends
    )
