"""Puts the answers to `why` and `repairs` into names."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from vfco_daemon.core import ops
from vfco_daemon.core.queries.long_lists import LinkNames, chunks, names_of
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.graph.index_sets import EMPTY, ascending
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents import (
    NO_FAILURES,
    Failures,
    explain,
    find_incident,
    rank_repairs,
)
from vfco_daemon.oracle.view import View

# Their names, and what has failed in its own right, which no group's recovery ends.
FailedGroups: TypeAlias = tuple[Sequence[str], Failures]
NO_GROUPS: FailedGroups = (), NO_FAILURES


def count_unreachable(view: View) -> int:
    return len(find_incident(view).unreachable) if view.num_failed else view.num_cut_off


def why(view: View, request: ops.WhyRequest, groups: FailedGroups) -> tuple[Any, ...]:
    topology, found = view.topology, explain(view, request.node, check=stop_if_unwanted)
    links = LinkNames(topology)

    def named(failures: Failures | None) -> ops.RepairSet | None:
        if failures is None:
            return None
        nodes, held = names_of(topology, failures.nodes), failures.groups_among(topology, groups[0])
        return ops.RepairSet(nodes, links.of(failures.links.tolist()), held)

    exact, likely = named(found.repairs), named(found.likely_repairs)
    return found.status, exact, likely, found.is_behind, links.ends


def repairs(
    view: View, request: ops.RepairsRequest, groups: FailedGroups, is_for: Array | None = None
) -> tuple[Any, ...]:
    topology, (names, reported) = view.topology, groups
    reported |= Failures(ascending(map(topology.index, request.assume_down)), EMPTY)
    found = rank_repairs(
        view, names, request.limit, reported=reported, is_counted=is_for, check=stop_if_unwanted
    )
    links = LinkNames(topology)
    holders: dict[tuple[str, int], list[str]] = {}
    for name in names:
        stop_if_unwanted()
        for kind, members in zip(("node", "link"), topology.group_indices(name), strict=True):
            for index in members:
                holders.setdefault((kind, index), []).append(name)

    def named(kind: str, item: str | int, count: int) -> ops.Repair:
        if isinstance(item, str):
            return ops.Repair(group=item, restored_count=count)
        repair = ops.Repair(restored_count=count, groups=holders.get((kind, item), []))
        if kind == "node":
            repair.node = topology.names[item]
        else:
            (repair.link,) = links.of([item])
        return repair

    best = [named(*repair) for chunk in chunks(len(found.best)) for repair in found.best[chunk]]
    return best, found.total, found.num_behind, links.ends
