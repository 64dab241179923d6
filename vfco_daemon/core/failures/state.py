"""Describes the holds to people."""

import heapq
import math
from dataclasses import replace
from itertools import chain, islice

from vfco_daemon.core.failures.clearing import clearing_events as clearing_events
from vfco_daemon.core.failures.dates import Held
from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.failures.listing import KINDS, PLAIN, Listing, Style, finite
from vfco_daemon.core.failures.meanings import link_names as link_names
from vfco_daemon.core.failures.meanings import name_of
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.messages import (
    AsOf,
    Doubt,
    State,
    Suspect,
)
from vfco_daemon.graph.index_sets import each, flooded, in_steps, union
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.incidents import find_incident
from vfco_daemon.oracle.view import View


def describe(
    oracle: Oracle,
    view: View,
    holds: Holds | Snapshot,
    as_of: AsOf,
    stale_reasons: list[str],
    limit: int,
    overdue_before: float = -math.inf,
    repeating: str = "",
    is_for: Array | None = None,
    style: Style = PLAIN,
) -> State:
    """Sources with the prefix `repeating` are overdue if last dated before `overdue_before`.

    Only the nodes that `is_for` marks, if it is given, are listed and counted as out of reach.
    """
    if isinstance(holds, Holds):
        holds = Snapshot(holds)
    topology, incident = oracle.topology, find_incident(view)
    cut_off, cut_off_count = view.cut_off(limit), view.num_cut_off
    unreachable = incident.unreachable
    if is_for is not None:
        lost, unreachable = (n[is_for[n]] for n in (view.cut_off_indices(), unreachable))
        cut_off, cut_off_count = topology.names.take(lost[:limit]), len(lost)
        parts = flooded(topology.graph, unreachable, incident.unreachable)
        incident = replace(incident, unreachable=union(unreachable, parts))
    listing = Listing(Held(holds), as_of.time, overdue_before, repeating, style)
    failures, failures_count = listing.oldest(limit)
    outages, outages_count = listing.outages(incident, limit, is_for)
    others, others_count = listing.others(incident, limit)
    unknown = heapq.nsmallest(limit, holds.unexcused, key=repr)
    return State(
        down=[*chain.from_iterable(map(topology.names.take, in_steps(incident.failures.nodes)))],
        links_down=link_names(topology, each(incident.failures.links)),
        groups_down=listing.held.groups,
        components=view.num_components,
        terminal_components=view.num_terminal_components,
        cut_off=cut_off,
        cut_off_count=cut_off_count,
        failures=failures,
        failures_count=failures_count,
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
        doubts=[Doubt(source, own.reason, own.time) for source, own in islice(holds.doubts, limit)],
        doubts_count=len(holds.doubts),
        overdue_alerts=listing.count_overdue(),
        unreachable_count=len(unreachable),
        outages=outages,
        outages_count=outages_count,
        other_failures=others,
        other_failures_count=others_count,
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
        kind, name = KINDS[target[0]], name_of(holds.topology, target)
        until = finite(suspicion.entry.until)
        suspects.append(Suspect(kind, name, not is_unknown, source, suspicion.reason, since, until))
    return suspects
