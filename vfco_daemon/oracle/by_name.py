"""A view's answers on redundancy and incidents, in names. A link is named as `fail` takes it."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

from vfco_daemon.oracle.arguments import Limit, Name, Names, items_of
from vfco_daemon.oracle.incidents import Failures, explain, rank_repairs
from vfco_daemon.oracle.redundancy import rank_failures

_Link: TypeAlias = str | tuple[str, str]


class Failure(NamedTuple):
    """What fails, how many nodes that would newly cut off, and a few of them."""

    nodes: list[str]
    links: list[_Link]
    groups: list[str]
    newly_cut_off_count: int
    newly_cut_off: list[str]


class RepairSet(NamedTuple):
    nodes: list[str]
    links: list[_Link]


class Why(NamedTuple):
    """`likely_repairs` takes the nodes behind a cause to be up. `behind`: this is one of them."""

    status: Literal["ok", "down", "cut_off"]
    repairs: RepairSet | None
    likely_repairs: RepairSet | None
    behind: bool


class Repair(NamedTuple):
    kind: Literal["group", "node", "link"]
    name: _Link
    restored_count: int


def worst_failures(view: Any, kinds: Iterable[str], depth: int, limit: Limit) -> list[Failure]:
    names, link_name = view.topology.names, view.topology.link_name
    return [
        Failure(
            names.take(each.nodes),
            [*map(link_name, each.links)],
            [*each.groups],
            each.newly_cut_off_count,
            names.take(each.newly_cut_off),
        )
        for each in rank_failures(view, kinds, depth, limit).failures
    ]


def why(view: Any, node: Name) -> Why:
    topology, found = view.topology, explain(view, node)

    def named(failures: Failures | None) -> RepairSet | None:
        if failures is None:
            return None
        links = [*map(topology.link_name, failures.links.tolist())]
        return RepairSet(topology.names.take(failures.nodes), links)

    return Why(found.status, named(found.repairs), named(found.likely_repairs), found.is_behind)


def repairs(view: Any, groups: Names, limit: Limit) -> list[Repair]:
    topology, failed = view.topology, set()
    for group in items_of(groups, "groups"):
        topology.group_indices(group)  # Refuses what names no group.
        failed.add(str(group))
    names = {"node": topology.names.__getitem__, "link": topology.link_name, "group": str}
    best = rank_repairs(view, failed, limit).best
    return [Repair(kind, names[kind](item), count) for kind, item, count in best]
