"""Judges readings against the failure state, and writes events for those that are news."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from vfco_daemon.core.failures.entries import LINK, NODE, Entry
from vfco_daemon.core.feeds.feed import Feed
from vfco_daemon.core.feeds.matching import Match, Matcher
from vfco_daemon.core.feeds.memory import MOST_REMEMBERED, Memory
from vfco_daemon.core.feeds.order import LEAST_JUMP_SECONDS, Key, believed_time, is_older, own_time
from vfco_daemon.core.feeds.readings import Outcome, Reading
from vfco_daemon.core.feeds.standing import Standing
from vfco_daemon.core.messages import Event, Item

# A few ports show that a device is unknown as well as all of them would.
MOST_UNKNOWN_PORTS = 8
_MOST_UNKNOWN = 10_000
_MOST_LISTED = 100
_MOST_PORTS_LISTED = 4
_NAMES_IN_AN_EVENT = 200
_FIELDS = {
    (NODE, True): "down",
    (NODE, False): "up",
    (LINK, True): "links_down",
    (LINK, False): "links_up",
}


class Changes:
    """What one batch changes. Give `judge` each node and port once, then log `events`."""

    def __init__(self, feed: Feed, memory: Memory, matcher: Matcher, now: float) -> None:
        self._feed, self._memory, self._matcher, self._now = feed, memory, matcher, now
        self.counts: Counter[Outcome] = Counter()
        self.downs: list[Reading] = []
        self.ups: list[Reading] = []
        self.late: list[Item] = []
        self.warnings: list[str] = []
        self.frees_room = False
        # The known devices with a port that carries a link, and some of each one's other ports.
        self.matched: set[str] = set()
        self.unmatched: dict[str, list[str]] = {}
        self._unknown: tuple[list[Item], list[Item]] = [], []
        self._unknown_downs: Counter[str] = Counter()
        self._num_unknown_downs = 0
        self._names: dict[tuple[str, str, float | None], list[str]] = {}
        self._clearing: dict[tuple[str, str, float | None], list[str]] = {}

    @property
    def unknown(self) -> list[Item]:
        """Some of the names that match nothing, with those that are down first."""
        ups, downs = self._unknown
        return [*downs, *ups][:_MOST_LISTED]

    def judge(self, readings: Iterable[Reading], standing: Standing) -> None:
        for reading in readings:
            match = self._matcher.match(reading.device, reading.port)
            self._note_match(reading, match)
            take = self._take_down if reading.down else self._take_up
            self.counts[take(reading, match, standing)] += 1

    def insist(self, downs: Iterable[Reading], standing: Standing) -> None:
        """For downs that were logged. One that lost to a later word is dated as that word is."""
        for down in downs:
            kind, source, item = _kind(down), self._feed.source(down.device), down.item
            word = standing.word(kind, source, item) or standing.last_set(kind, source)
            if word is None:
                continue  # The table is full or was reset, so the state is stale.
            if standing.holds(kind, source, item):
                self._memory.hold((down.device, down.port), down, word.time, self._now)
            else:
                self._log(down, standing.latest_time(kind, source, item))

    def recall(self, keys: Iterable[Key], standing: Standing) -> None:
        """Logs the downs that were passed over, and now match or have room."""
        for key in keys:
            down = self._memory.passed_over[key]
            if (match := self._matcher.match(*key)) in (Match.NO_LINK, Match.IGNORED):
                continue
            word = standing.word(_kind(down), self._feed.source(down.device), down.item)
            time = believed_time(down, self._now)
            # A replica that reloaded sooner may have heard more.
            if word is not None and time is not None and word.time > time:
                self._memory.forget(key)
            else:
                self._take_down(down, match, standing)

    def defend(self, keys: Iterable[Key], standing: Standing) -> None:
        """Logs again the downs that another replica ended with an older up, unaware of them."""
        for key in keys:
            down, held_at = self._memory.held[key]
            word = standing.word(_kind(down), self._feed.source(down.device), down.item)
            if word is not None and word.down:
                continue
            time = believed_time(down, self._now)
            if word is None or held_at is None or time is None or not word.stamped:
                self._memory.forget(key)
            # `clear` dates its recovery just after the entry.
            elif held_at <= word.time < time and word.time != math.nextafter(held_at, math.inf):
                self._take_down(down, Match.KNOWN, standing)
            else:
                self._memory.forget(key)

    def events(self) -> Iterator[Event]:
        """Failures go before recoveries, should the log take only the first of them."""
        downs = (each for each in self._names.items() if each[0][1].endswith("down"))
        ups = (each for each in self._names.items() if each[0][1].endswith("up"))
        for part in (self._clearing.items(), downs, ups):
            for (source, field, time), names in part:
                rest = iter(names)
                while some := list(islice(rest, _NAMES_IN_AN_EVENT)):
                    event = Event(source=source, ts=time)
                    setattr(event, field, some)
                    yield event

    def _take_down(self, down: Reading, match: Match, standing: Standing) -> Outcome:
        memory, key = self._memory, (down.device, down.port)
        kind, source, item = _kind(down), self._feed.source(down.device), down.item
        word = standing.word(kind, source, item)
        if word is not None and key not in memory.unsure and standing.holds(kind, source, item):
            memory.hold(key, down, word.time, self._now)
            memory.passed_over.pop(key, None)
            return "unchanged"
        if not (match is Match.KNOWN or (word and word.down) or self._fits(down, match, standing)):
            memory.held.pop(key, None)
            if not memory.pass_over(key, down, self._now) and not self.warnings:
                self.warnings.append(
                    f"more than {MOST_REMEMBERED:,} ports without a link are down, and the others"
                    " will not be looked at again after a reload"
                )
            return "passed_over"
        time, word = believed_time(down, self._now), word or standing.last_set(kind, source)
        if word and not word.down and word.stamped and time is not None and time < word.time:
            # No down is late against an undated up. So it keeps its own time, which lets the ups
            # of a clock that was put back end it.
            self._clearing.setdefault((source, _FIELDS[kind, False], None), []).append(item)
        memory.hold(key, down, None, self._now)
        self._log(down, time)
        return "down"

    def _take_up(self, up: Reading, match: Match, standing: Standing) -> Outcome:
        memory, key = self._memory, (up.device, up.port)
        failure = standing.failure(_kind(up), self._feed.source(up.device), up.item)
        last = memory.last_down(key)
        is_older_than_last = last is not None and is_older(up, last, self._now)
        if failure is None:
            if last is not None and not is_older_than_last:
                memory.forget(key)
            return "passed_over" if match in (Match.NO_LINK, Match.IGNORED) else "unchanged"
        time = believed_time(up, self._now)
        if time is not None and time < failure.time and self._clocks_differ(up, last, failure):
            time = failure.time
        if is_older_than_last or (time is not None and time < failure.time):
            if len(self.late) < _MOST_LISTED:
                self.late.append(up.item)
            return "late"
        self.frees_room |= match is Match.UNKNOWN
        self._log(up, time)
        return "up"

    def _clocks_differ(self, up: Reading, last: Reading | None, failure: Entry) -> bool:
        """Whether the up seems older only since the sender dated one of the two, and not both."""
        if (time := own_time(up, self._now)) is None:
            return bool(last and last.sent and up.sent and last.sent <= up.sent)
        is_undated = not failure.stamped or (
            last is not None and last.sent == failure.time and last.time != failure.time
        )
        return is_undated and failure.time - time <= LEAST_JUMP_SECONDS

    def _fits(self, down: Reading, match: Match, standing: Standing) -> bool:
        """Whether there is room for it among the unknown names."""
        if match is not Match.UNKNOWN:
            return False
        if standing.num_unknown + self._num_unknown_downs >= _MOST_UNKNOWN:
            return False
        if down.port is not None:
            held = standing.num_ports_down(self._feed.source(down.device))
            if held + self._unknown_downs[down.device] >= MOST_UNKNOWN_PORTS:
                return False
            self._unknown_downs[down.device] += 1
        self._num_unknown_downs += 1
        return True

    def _log(self, reading: Reading, time: float | None) -> None:
        (self.downs if reading.down else self.ups).append(reading)
        group = self._feed.source(reading.device), _FIELDS[_kind(reading), reading.down], time
        self._names.setdefault(group, []).append(reading.item)

    def _note_match(self, reading: Reading, match: Match) -> None:
        if match is Match.UNKNOWN:
            if len(listed := self._unknown[reading.down]) < _MOST_LISTED:
                listed.append(reading.item)
        elif reading.port is None:
            pass
        elif match is Match.KNOWN:
            self.matched.add(reading.device)
        elif match is Match.NO_LINK and reading.device not in self.matched:
            ports = self.unmatched.setdefault(reading.device, [])
            if len(ports) < _MOST_PORTS_LISTED:
                ports.append(reading.port)


def _kind(reading: Reading) -> int:
    return NODE if reading.port is None else LINK
