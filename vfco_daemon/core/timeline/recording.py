"""Adds notices to a timeline, and ends the outages that are over.

An outage ends by what the network is, not by what a notice said. So a restart, a reload or a lost
write cannot leave one open for ever. Each function changes the timeline that it is given.
"""

import math
from collections.abc import Iterable
from typing import Any

from msgspec.structs import replace

from vfco_daemon.core.history import PastNotice
from vfco_daemon.core.messages import AsOf, Border, Notice
from vfco_daemon.core.notices.comparison import Observation
from vfco_daemon.core.notices.outages import Moment, Outage, find_outage
from vfco_daemon.core.notices.phrases import Named, clause
from vfco_daemon.core.timeline.endings import (
    MOST_NAMES,
    Back,
    adopt,
    followed,
    keep_only,
    take_back,
)
from vfco_daemon.core.timeline.keys import NodeKeys, are_in, joined, keys_of
from vfco_daemon.core.timeline.records import Record, Timeline
from vfco_daemon.graph.index_sets import EMPTY, each, union
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents import Failures
from vfco_daemon.wording import counted, listed

_MOST_SOURCES = 10
_NAMES_IN_SUMMARY = 3
_NOTHING = Border([], [], 0)


def record(timeline: Timeline, seen: Observation, keys: NodeKeys) -> None:
    """Takes in one comparison, whether or not it made a notice."""
    now, outage, change = seen.as_of.time, seen.outage, seen.change
    back = keep_only(timeline, now, _missing(outage, keys))
    restored = keys.of(change.restored if change else EMPTY)
    if not are_in(back.keys, restored).all():
        _add_unannounced_return(timeline, seen, back.without(restored))
    if seen.notice and change:
        cut_off = keys.of(change.cut_off)
        sources = _sources(seen.moment, change.causes | change.new_causes)
        past = _past(seen.notice, back, origin="announced", sources=sources)
        _add(timeline, past, joined(cut_off, restored), cut_off)
    timeline.watched_until = now
    timeline.trim()


def record_drain(timeline: Timeline, notice: Notice, origin: str = "announced") -> None:
    past = _past(notice, None, origin=origin, drain=notice.drain)
    _add(timeline, past, joined(), joined())
    timeline.trim()


def start(timeline: Timeline, moment: Moment, as_of: AsOf, keys: NodeKeys) -> None:
    """Takes in the state that a replica has caught up with, which no notice will describe."""
    now, outage = as_of.time, find_outage(moment, EMPTY)
    seen = Observation(moment, as_of, outage, None, None)
    new = outage.lost[~are_in(keys.in_order(outage.lost), followed(timeline))]
    nameless = adopt(timeline, keys.of(new))
    back = keep_only(timeline, now, _missing(outage, keys), is_unseen=True)
    if back.count:
        _add_unannounced_return(timeline, seen, back)
    if len(new) > nameless:
        _add_unannounced_outage(timeline, seen, new, keys.of(new))
    if timeline.kept_since is None:
        timeline.kept_since = now
    else:
        timeline.add_downtime(timeline.watched_until or timeline.kept_since, now)
    timeline.watched_until = now
    timeline.trim()


def recall(timeline: Timeline, notices: Iterable[Notice], now: float) -> None:
    """Before `start`: takes in what any replica has announced since this one last watched."""
    since = timeline.watched_until or -math.inf
    seen_keys = {record.notice.key for record in timeline.records.values()}
    for notice in sorted(notices, key=lambda notice: notice.as_of.time):
        if since < notice.as_of.time <= now and notice.key not in seen_keys:
            seen_keys.add(notice.key)
            if timeline.kept_since is None:
                timeline.kept_since = notice.as_of.time
            if notice.drain:
                record_drain(timeline, notice, "topic")
            else:
                _recall(timeline, notice)


def _recall(timeline: Timeline, notice: Notice) -> None:
    """Only a notice's first names are known, so a large outage may be left for `start` to end."""
    now = notice.as_of.time
    cut_off, restored = keys_of(notice.cut_off), keys_of(notice.restored)
    lost = joined(cut_off, keys_of(notice.still_cut_off))
    if _repeats(timeline, notice, cut_off, restored):
        return
    if len(lost) == notice.total_cut_off_count:
        adopt(timeline, lost[~are_in(lost, joined(followed(timeline), cut_off))])
        back = keep_only(timeline, now, lost)
    else:
        back = take_back(timeline, now, restored, notice.restored_count)
    is_whole = len(cut_off) + len(restored) == notice.cut_off_count + notice.restored_count
    past = _past(notice, back, origin="topic")
    _add(timeline, past, joined(cut_off, restored) if is_whole else None, cut_off)


def _repeats(timeline: Timeline, notice: Notice, cut_off: Array, restored: Array) -> bool:
    """Replicas that divide a storm differently give the same news under other keys."""
    last = next(reversed(timeline.records.values()), None)
    if last and last.notice.summary == notice.summary and notice.as_of.time < last.notice.time + 1:
        return True
    if not 0 < len(cut_off) == notice.cut_off_count:
        return False
    known = followed(timeline)
    return bool(are_in(cut_off, known).all() and not are_in(restored, known).any())


def _missing(outage: Outage, keys: NodeKeys) -> Array:
    """As in notices, a node that was cut off is not back while it is down itself."""
    return keys.of(union(outage.lost, outage.failures.nodes))


def _add(timeline: Timeline, notice: PastNotice, nodes: Array | None, cut_off: Array) -> None:
    packed = None
    if nodes is not None and nodes.nbytes <= timeline.bounds.max_key_bytes:
        packed = nodes.tobytes()
    timeline.add(Record(notice, packed, cut_off.tobytes()))


def _past(notice: Notice, back: Back | None, **more: Any) -> PastNotice:
    return PastNotice(
        time=notice.as_of.time,
        key=notice.key,
        summary=notice.summary,
        cut_off=notice.cut_off,
        cut_off_count=notice.cut_off_count,
        causes=notice.causes,
        restored=notice.restored,
        restored_count=notice.restored_count,
        recovered=notice.recovered,
        total_cut_off_count=notice.total_cut_off_count,
        stale=notice.as_of.stale,
        began=notice.as_of.time if notice.cut_off_count else None,
        remaining_count=notice.cut_off_count,
        restored_after_seconds=back.longest_seconds
        if back is not None and notice.restored_count
        else None,
        **more,
    )


def _found(seen: Observation, summary: str) -> PastNotice:
    return PastNotice(
        time=seen.as_of.time,
        key=None,
        summary=summary,
        cut_off=[],
        cut_off_count=0,
        causes=_NOTHING,
        restored=[],
        restored_count=0,
        recovered=_NOTHING,
        total_cut_off_count=len(seen.outage.lost),
        origin="found",
        stale=seen.as_of.stale,
    )


def _add_unannounced_return(timeline: Timeline, seen: Observation, back: Back) -> None:
    topology, names = seen.outage.topology, back.names[: back.count]
    who = listed(names[:_NAMES_IN_SUMMARY], back.count, " and ")
    summary = f"{who if names else counted(back.count, 'node')} "
    summary += "is back" if back.count == 1 else "are back"
    if any(name not in topology.names for name in names):
        summary += ", or no longer in the topology"
    notice = replace(
        _found(seen, summary),
        restored=names,
        restored_count=back.count,
        restored_after_seconds=back.longest_seconds,
    )
    _add(timeline, notice, back.keys if len(back.keys) >= back.count else None, joined())


def _add_unannounced_outage(
    timeline: Timeline, seen: Observation, nodes: Array, keys: Array
) -> None:
    """It has stood at least since the last of its causes failed."""
    outage, now = seen.outage, seen.as_of.time
    causes = outage.causes(nodes)
    named = Named(outage.topology, causes, outage.groups)
    times = outage.nodes.of(causes.nodes) + outage.links.of(causes.links)
    began = max(times, default=now)
    # What was not cut off when the replica last looked has begun since, whatever its causes' age.
    began = min(now, max(began, timeline.watched_until or began)) if math.isfinite(began) else now
    notice = replace(
        _found(seen, clause(outage.topology, nodes, "cut off") + named.phrase(" by {}")),
        cut_off=outage.topology.names.take(nodes[:MOST_NAMES]),
        cut_off_count=len(nodes),
        causes=named.border(MOST_NAMES),
        sources=_sources(seen.moment, causes),
        began=began,
        remaining_count=len(nodes),
    )
    _add(timeline, notice, keys, keys)


def _sources(moment: Moment, causes: Failures) -> list[str]:
    nodes, links = set(each(causes.nodes)), set(each(causes.links))
    sources = set()
    for source, target, _ in moment.holds if causes else ():
        own_nodes, own_links = moment.holds.members(*target)
        if not (nodes.isdisjoint(own_nodes) and links.isdisjoint(own_links)):
            sources.add(source)
    return sorted(sources)[:_MOST_SOURCES]
