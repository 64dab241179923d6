"""Picks the part of a timeline that a reader asks for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from vfco_daemon.core.history import History, PastNotice
from vfco_daemon.core.messages import AsOf
from vfco_daemon.core.timeline.keys import are_in, keys_of, unpacked
from vfco_daemon.core.timeline.records import Record, Timeline
from vfco_daemon.errors import ArgumentError, UnknownNameError
from vfco_daemon.topology import Topology
from vfco_daemon.wording import quoted, suggestion


@dataclass(frozen=True, kw_only=True)
class Search:
    """A notice must match each of these that is given, and any one of a list's names."""

    since: float | None = None
    until: float | None = None
    node: Sequence[str] = ()
    cause: Sequence[str] = ()
    min_nodes: int = 0
    ongoing: bool = False
    limit: int = 100
    service: str | None = None


def search(
    timeline: Timeline, wanted: Search, topology: Topology, as_of: AsOf, warnings: list[str]
) -> History:
    since = -math.inf if wanted.since is None else wanted.since
    until = math.inf if wanted.until is None else wanted.until
    if not since <= until:
        raise ArgumentError("`since` must be a time no later than `until`")
    records = timeline.records.values()
    nodes = {name for given in wanted.node for name in _node_names(timeline, topology, given)}
    causes = {name for given in wanted.cause for name in _cause_names(timeline, topology, given)}
    keys = keys_of(nodes)

    def matches(record: Record) -> bool:
        notice = record.notice
        # An outage belongs to every span that it reaches into.
        last = math.inf if record.is_ongoing else notice.ended or notice.time
        return (
            since <= last
            and (notice.began or notice.time) <= until
            and max(notice.cut_off_count, notice.restored_count) >= wanted.min_nodes
            and (record.is_ongoing or not wanted.ongoing)
            and not (causes and causes.isdisjoint(_causes(notice, topology)))
            and (
                not nodes
                or record.nodes is None
                or bool(are_in(keys, unpacked(record.nodes)).any())
                or not nodes.isdisjoint(_causes(notice, topology))
            )
        )

    found = list(filter(matches, records))
    shown = found[max(0, len(found) - wanted.limit) :]
    if nodes and any(record.nodes is None for record in shown):
        warnings = [*warnings, "notices whose nodes were not all kept are listed for any node"]
    return History(
        notices=[_up_to(as_of.time, record) for record in shown],
        notices_count=len(found),
        ongoing_count=sum(record.is_ongoing for record in found),
        kept_since=timeline.kept_since or as_of.time,
        downtimes=[
            each for each in timeline.downtimes if since <= each.ended and each.began <= until
        ],
        warnings=warnings,
        as_of=as_of,
    )


def _up_to(now: float, record: Record) -> PastNotice:
    notice = record.notice
    if not record.is_ongoing:
        return notice
    return replace(notice, duration_seconds=max(0.0, now - (notice.began or notice.time)))


def _causes(notice: PastNotice, topology: Topology) -> Iterator[str]:
    """Every name by which one might look for what failed or recovered."""
    for border in (notice.causes, notice.recovered):
        yield from (*border.nodes, *border.groups)
        for link in border.links:
            if isinstance(link, str):
                yield link
                for index in topology.find_links(link):
                    yield from topology.names.take(topology.link_nodes(index))
            else:
                yield from link


def _node_names(timeline: Timeline, topology: Topology, name: str) -> set[str]:
    """A misspelt name must not read as a quiet night. One that a reload removed is still found."""
    try:
        return {topology.names[topology.index(name)]}
    except UnknownNameError:
        key = keys_of([name])
        for record in timeline.records.values():
            is_victim = are_in(key, unpacked(record.nodes or b"")).any()
            if is_victim or name in record.notice.cut_off or name in record.notice.causes.nodes:
                return {name}
        raise


def _cause_names(timeline: Timeline, topology: Topology, name: str) -> set[str]:
    names = {name}
    if (node := topology.find(name)) is not None:
        return names | {topology.names[node]}
    if links := topology.find_links(name):
        return names | set(filter(None, map(topology.link_id, links)))
    past = (_causes(record.notice, topology) for record in timeline.records.values())
    if name in topology.groups or any(name in causes for causes in past):
        return names
    hint = suggestion(name, topology.names, topology.groups)
    raise UnknownNameError(f"no node, link or group is called {quoted(name)}{hint}")
