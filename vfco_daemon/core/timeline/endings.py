"""Follows the outages that go on, and ends those whose nodes are all back."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

from msgspec.structs import replace

from vfco_daemon.core.timeline.keys import are_in, hashes, joined, unpacked
from vfco_daemon.core.timeline.records import Record, Timeline
from vfco_daemon.native.arrays import Array

MOST_NAMES = 100


@dataclass(frozen=True)
class Back:
    """The nodes that were found to be back. `names` has those that a record names."""

    keys: Array
    count: int
    names: list[str]
    longest_seconds: float | None

    def without(self, keys: Array) -> "Back":
        rest = self.keys[~are_in(self.keys, keys)]
        names = list(compress(self.names, are_in(hashes(self.names), rest)))
        return Back(rest, len(rest), names, self.longest_seconds)


def followed(timeline: Timeline) -> Array:
    """The keys of all the nodes that some record waits for."""
    return joined(*(unpacked(record.remaining) for _, record in timeline.ongoing()))


def adopt(timeline: Timeline, unexplained: Array) -> int:
    """Lets each outage whose nodes are not all known wait for these too, since any may be its own.

    Returns how many nodes were not known.
    """
    unknown = 0
    for number, record in timeline.ongoing():
        if record.lacks_keys:
            own = unpacked(record.remaining)
            unknown += record.notice.remaining_count - len(own)
            timeline.put(number, replace(record, remaining=joined(own, unexplained).tobytes()))
    return unknown


def keep_only(timeline: Timeline, now: float, missing: Array, *, is_unseen: bool = False) -> Back:
    """All but the `missing` nodes are back."""

    def left(record: Record) -> tuple[Array, int]:
        keys = unpacked(record.remaining)
        keys = keys[are_in(keys, missing)]
        return keys, min(record.notice.remaining_count, len(keys))

    return _update(timeline, now, left, is_unseen)


def take_back(timeline: Timeline, now: float, restored: Array, count: int) -> Back:
    """`count` nodes are back, of which only the `restored` are known."""

    def left(record: Record) -> tuple[Array, int]:
        before, waited_for = unpacked(record.remaining), record.notice.remaining_count
        keys = before[~are_in(before, restored)]
        # As many nodes, and the same first ones, are taken to be the same outage.
        is_same = len(before) and not len(keys) and count == waited_for
        rest = 0 if is_same else waited_for - (len(before) - len(keys))
        return keys, rest if record.lacks_keys else min(waited_for, len(keys))

    return _update(timeline, now, left, False)


def _update(
    timeline: Timeline, now: float, left: Callable[[Record], tuple[Array, int]], is_unseen: bool
) -> Back:
    parts, names, total, longest = [], list[str](), 0, None
    for number, record in timeline.ongoing():
        notice, before = record.notice, unpacked(record.remaining)
        keys, count = left(record)
        if (len(keys), count) == (len(before), notice.remaining_count):
            continue
        parts.append(before[~are_in(before, keys)])
        total += notice.remaining_count - count
        if len(names) < MOST_NAMES:
            names += compress(notice.cut_off, are_in(hashes(notice.cut_off), parts[-1]))
        seconds = max(0.0, now - (notice.began or notice.time))
        longest = max(seconds, longest or 0.0)
        notice = replace(notice, remaining_count=count)
        if not count:
            # With no node left to follow, nothing shows when the last one came back.
            unseen = is_unseen or not len(before)
            notice = replace(notice, ended=now, ended_unseen=unseen, duration_seconds=seconds)
        timeline.put(number, Record(notice, record.nodes, keys.tobytes()))
    return Back(joined(*parts), total, names[:MOST_NAMES], longest)
