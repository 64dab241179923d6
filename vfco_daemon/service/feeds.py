"""A replica's feeds, and the work that they and the alerts have between messages."""

import asyncio
import contextlib
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from vfco_daemon.core.adapters.alertmanager import HEARTBEAT_SOURCE, UNKNOWN_GROUP
from vfco_daemon.core.feeds.matching import Matcher
from vfco_daemon.core.messages import encode
from vfco_daemon.errors import VfcoError
from vfco_daemon.service.feed_note import FeedNote
from vfco_daemon.service.feeding import Feeding
from vfco_daemon.service.intake import store_events
from vfco_daemon.service.log import LogError
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_slices

_TICK_SECONDS = 1.0


class Feeds(Mapping[str, Feeding]):
    def __init__(self, replica: Replica) -> None:
        self._replica = replica
        self._feeds = {
            name: Feeding(each, replica) for name, each in replica.settings.feeds.items()
        }
        self.polled = [each for each in self._feeds.values() if each.feed.is_polled]
        self.with_topics = [each for each in self._feeds.values() if each.feed.topic]
        self._notes: list[FeedNote] = []
        self._saving = asyncio.Lock()
        self._recalling = asyncio.Lock()
        self._alerts_recalled_for: object = None
        self._reloaded = asyncio.Event()
        replica.on_install.append(self._reloaded.set)
        replica.before_reload.append(self.recall)
        replica.before_verdicts.append(self.recall)

    def __getitem__(self, name: str) -> Feeding:
        return self._feeds[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._feeds)

    def __len__(self) -> int:
        return len(self._feeds)

    async def restore(self, directory: Path) -> None:
        """Keeps each feed's memory in this directory from now on, and the alerts'."""
        replica = self._replica
        alerts = directory / f"feed-{HEARTBEAT_SOURCE}.jsonl"
        self._notes = [FeedNote(alerts, replica.passed_alerts, UNKNOWN_GROUP, replica)]
        self._notes += [
            FeedNote(directory / f"feed-{name}.jsonl", feeding.memory, name, replica)
            for name, feeding in self._feeds.items()
        ]
        for note in self._notes:
            await note.restore()

    async def run(self) -> None:
        await self._replica.wait_ready()
        beats = (feeding.beat_seconds for feeding in self._feeds.values())
        tick = min([_TICK_SECONDS, *beats])
        while True:
            self._reloaded.clear()
            # The log reports its own faults, and verdicts are refused until this succeeds.
            with contextlib.suppress(LogError):
                await self.recall()
            for feeding in self._feeds.values():
                try:
                    await feeding.review()
                except VfcoError as error:
                    feeding.complain("a feed's changes are not stored yet", error)
            await self.save()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(tick):
                    await self._reloaded.wait()

    async def recall(self, matcher: Matcher | None = None) -> None:
        """Returns once the log has the passed-over downs to which the topology gives a link.

        `matcher` is that of a topology which is about to be installed. Raises LogError.
        """
        try:
            async with self._recalling:
                for note in self._notes:
                    await note.store_doubt()
                await self._recall_alerts(matcher or self._replica.matcher)
            for feeding in self._feeds.values():
                await feeding.recall(matcher)
        except VfcoError as error:
            raise LogError(str(error)) from None

    async def save(self, *, at_end: bool = False) -> None:
        # A cancelled write would leave its thread at work on the file.
        await asyncio.shield(self._save(at_end))

    async def _save(self, at_end: bool) -> None:
        async with self._saving:
            for note in self._notes:
                await note.save(at_end)

    async def _recall_alerts(self, matcher: Matcher) -> None:
        replica, alerts = self._replica, self._replica.passed_alerts
        # A webhook that was read before a reload may be remembered after it.
        if (looked_at := (matcher, alerts.version)) == self._alerts_recalled_for:
            return
        due = [
            down
            async for down in in_slices(alerts.downs().passed_over)
            if not matcher.carries_no_link(down.device, down.port or "")
        ]
        if due:
            await replica.settled()
            events = alerts.events(due, replica.monitor.standing(time.time()))
            await store_events(replica, [*map(encode, events)])
            alerts.forget(due)
        self._alerts_recalled_for = looked_at
