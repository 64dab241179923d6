"""Takes one feed's messages into the log: only what is news, and a heartbeat."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from vfco_daemon.core.feeds.changes import Changes
from vfco_daemon.core.feeds.feed import Feed
from vfco_daemon.core.feeds.formats import translator_for
from vfco_daemon.core.feeds.matching import Matcher
from vfco_daemon.core.feeds.memory import Memory
from vfco_daemon.core.feeds.order import last_words
from vfco_daemon.core.feeds.readings import OUTCOMES, Heard, Reading
from vfco_daemon.core.feeds.redelivery import Pasts, Redeliveries
from vfco_daemon.core.feeds.standing import Standing
from vfco_daemon.core.messages import Event, EventsReply, encode
from vfco_daemon.errors import RequestError
from vfco_daemon.service.intake import by_size, store_events
from vfco_daemon.service.log import LogError
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_slices
from vfco_daemon.wording import counted, quoted_list

_log = logging.getLogger(__name__)

_Item = TypeVar("_Item")

_READINGS_AT_ONCE = 100
_READING_BYTES = 50
_BEATS_IN_A_SILENCE = 4
_LONGEST_BEAT_SECONDS = 10.0
_COMPLAINT_SECONDS = 60.0
_MOST_DEVICES_NAMED = 10


class FeedReply(EventsReply, kw_only=True):
    """The changes are stored and applied. `messages` counts the messages by outcome, and
    `ignored` lists recoveries that were older than their failure."""

    messages: dict[str, int]


class Feeding:
    """One batch is judged at a time, and only once the state has all that came before it."""

    def __init__(self, feed: Feed, replica: Replica) -> None:
        self.feed = feed
        self.translator = translator_for(feed)
        self.memory = Memory()
        self.unpacking = asyncio.Lock()
        self._replica = replica
        self._turn = asyncio.Lock()
        # The user's own `time` may be an alarm's start, which it keeps when it is raised again.
        self._redeliveries = Redeliveries(dates_are_unique=feed.format != "json")
        self._reset_at = 0
        silence = replica.settings.expected_sources.get(feed.name, math.inf)
        self.beat_seconds = min(silence / _BEATS_IN_A_SILENCE, _LONGEST_BEAT_SECONDS)
        self._beat_at = -math.inf
        # When the feed last showed life, if the log does not say so yet.
        self._alive_at: float | None = None
        self._recalled_for: Matcher | None = None
        self._defended_at = -1
        self._matched: set[str] = set()
        self._told_of: set[str] = set()
        self._complained_at: dict[str, float] = {}
        replica.on_install += [self._matched.clear, self._told_of.clear]
        for outcome in OUTCOMES:
            replica.metrics.feed_messages.add(feed.name, outcome, count=0)

    async def read(self, body: bytes) -> Heard:
        """Raises MessageError for a body that is refused whole."""
        heard = Heard()
        await by_size(len(body) * 4, partial(self.translator.translate, body, heard))
        return heard

    async def take(self, heard: Heard, alive_at: float | None) -> FeedReply:
        """Returns once the changes are stored and applied. After a RequestError, call it again.

        `alive_at` is when the feed last showed life, if these messages do.
        """
        replica = self._replica
        replica.require_ready()
        size = len(heard.readings) * _READING_BYTES
        async with self._turn:
            readings, pasts = await self._sifted(heard.readings, size)
            words, counts = await by_size(size, partial(last_words, readings, time.time()))
            if words:
                await self._catch_up(words)
            changes = self._no_changes()
            await self._in_parts(changes.judge, words)
            stored = await self._store(changes, alive_at)
            self._redeliveries.remember(pasts)
            if changes.frees_room:
                self._recalled_for = None
        counts["late"] += len(heard.readings) - len(readings)
        counts += heard.counts + changes.counts
        for outcome, count in counts.items():
            replica.metrics.feed_messages.add(self.feed.name, outcome, count=count)
        return FeedReply(
            unknown=changes.unknown,
            ignored=changes.late,
            unknown_fields=[],
            warnings=[*self._warnings(heard, changes), *stored.warnings],
            after=stored.after or ({0: end - 1} if (end := replica.position(0)) else {}),
            messages=dict(counts.items()),
        )

    async def doubt(self, reason: str) -> None:
        """Makes the state stale until an operator dismisses it: messages were lost unread."""
        _log.error("a feed has lost messages", extra={"feed": self.feed.name, "error": reason})
        await store_events(self._replica, [encode(Event(source=self.feed.name, doubt=reason))])

    async def recall(self, matcher: Matcher | None = None) -> None:
        """Logs the passed-over downs that now match, or have room. Raises RequestError."""
        matcher = matcher or self._replica.matcher
        if self._recalled_for is matcher or not self.memory.passed_over:
            return
        async with self._turn:
            changes = Changes(self.feed, self.memory, matcher, time.time())
            await self._in_parts(changes.recall, list(self.memory.passed_over))
            await self._store(changes, None)
            self._recalled_for = matcher

    async def review(self) -> None:
        """Logs a heartbeat that is due, and the downs that a late up ended. Raises RequestError."""
        async with self._turn:
            position, changes = self._replica.position(0), self._no_changes()
            if position != self._defended_at:
                await self._in_parts(changes.defend, list(self.memory.held))
            await self._store(changes, None)
            self._defended_at = position

    def complain(self, message: str, error: object) -> None:
        """Logs a fault that may come with every message, but only now and then."""
        if time.monotonic() > self._complained_at.get(message, -math.inf) + _COMPLAINT_SECONDS:
            self._complained_at[message] = time.monotonic()
            _log.warning(message, extra={"feed": self.feed.name, "error": str(error)})

    def _no_changes(self) -> Changes:
        return Changes(self.feed, self.memory, self._replica.matcher, time.time())

    async def _sifted(self, readings: list[Reading], size: int) -> tuple[list[Reading], Pasts]:
        if self.feed.is_polled or not readings:
            return readings, {}
        await self._replica.settled()
        if (reset_at := self._replica.monitor.standing(time.time()).reset_at) != self._reset_at:
            self._reset_at = reset_at
            self._redeliveries.forget()
        return await by_size(size, partial(self._redeliveries.sift, readings, time.time()))

    async def _catch_up(self, words: list[Reading]) -> None:
        """Another replica may have ended what looks held. Unstored failures must come first too."""
        replica = self._replica
        await replica.unstored.go_first()
        try:
            async with asyncio.timeout(replica.settings.wait_timeout):
                await replica.log.catch_up()
        except (LogError, TimeoutError) as error:
            changes = self._no_changes()
            await self._in_parts(changes.judge, [word for word in words if word.down])
            if changes.downs:
                await replica.unstored.lose(await _encoded(changes))
            why = str(error) or "it did not answer in time"
            raise RequestError("not_ready", f"cannot read the failure log: {why}") from None

    async def _in_parts(
        self, work: Callable[[Sequence[_Item], Standing], None], items: Sequence[_Item]
    ) -> None:
        replica = self._replica
        async for start in in_slices(range(0, len(items), _READINGS_AT_ONCE)):
            await replica.settled()
            replica.require_ready()
            work(items[start : start + _READINGS_AT_ONCE], replica.monitor.standing(time.time()))

    async def _store(self, changes: Changes, alive_at: float | None) -> EventsReply:
        replica, memory = self._replica, self.memory
        values = await _encoded(changes)
        alive_at = max(filter(None, (alive_at, self._alive_at)), default=None)
        is_due = self.feed.is_polled or time.monotonic() >= self._beat_at + self.beat_seconds
        if has_beat := alive_at is not None and is_due:
            values.append(encode(Event(down=[], source=self.feed.name, ts=alive_at)))
        try:
            stored = await store_events(replica, values)
        except BaseException:
            memory.unsure.update((up.device, up.port) for up in changes.ups)
            raise
        self._alive_at = None if has_beat else alive_at
        if has_beat:
            self._beat_at = time.monotonic()
        async for reading in in_slices([*changes.ups, *changes.downs]):
            memory.logged(reading)
        again = self._no_changes()
        await self._in_parts(again.insist, changes.downs)
        if again.downs:
            stored.after = (await store_events(replica, await _encoded(again))).after
        return stored

    def _warnings(self, heard: Heard, changes: Changes) -> list[str]:
        warnings = [*heard.problems, *changes.warnings]
        if heard.problems:
            self.complain("a feed's messages cannot all be read", heard.problems[0])
        if changes.warnings:
            self.complain("a feed reports too many ports without a link", changes.warnings[0])
        if changes.late:
            names = quoted_list(changes.late, 3)
            self.complain("a feed's recoveries are older than their failures, and ignored", names)
        self._matched |= changes.matched
        strangers = [device for device in changes.unmatched if device not in self._matched]
        describe = self._replica.matcher.no_port_matches
        named = strangers[:_MOST_DEVICES_NAMED]
        warnings += [describe(device, changes.unmatched[device]) for device in named]
        if more := len(strangers) - len(named):
            warnings.append(f"nor does any port of {counted(more, 'other device')}")
        if new := [device for device in strangers if device not in self._told_of]:
            self._told_of.update(new)
            _log.warning(
                "none of a device's ports match",
                extra={
                    "feed": self.feed.name,
                    "devices": quoted_list(new),
                    "warning": describe(new[0], changes.unmatched[new[0]]),
                },
            )
        return warnings


async def _encoded(changes: Changes) -> list[bytes]:
    return [encode(event) async for event in in_slices(changes.events())]
