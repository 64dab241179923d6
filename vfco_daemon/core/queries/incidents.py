"""Puts the answers to `why` and `repairs` into names."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from vfco_daemon.core import ops
from vfco_daemon.core.failures.meanings import link_names
from vfco_daemon.core.queries.long_lists import chunks, names_of
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.graph.index_sets import EMPTY, ascending, each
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

    def named(failures: Failures | None) -> ops.RepairSet | None:
        if failures is None:
            return None
        nodes = names_of(topology, failures.nodes)
        links = link_names(topology, each(failures.links))
        return ops.RepairSet(nodes, links, failures.groups_among(topology, groups[0]))

    return found.status, named(found.repairs), named(found.likely_repairs), found.is_behind


def repairs(view: View, request: ops.RepairsRequest, groups: FailedGroups) -> tuple[Any, ...]:
    topology, (names, reported) = view.topology, groups
    reported |= Failures(ascending(map(topology.index, request.assume_down)), EMPTY)
    found = rank_repairs(view, names, request.limit, reported=reported, check=stop_if_unwanted)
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
            (repair.link,) = link_names(topology, [item])
            if isinstance(repair.link, str):
                repair.ends = tuple(topology.names.take(topology.link_nodes(item)))
        return repair

    best = [named(*repair) for chunk in chunks(len(found.best)) for repair in found.best[chunk]]
    return best, found.total, found.num_behind
