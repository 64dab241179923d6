"""Whether a feed's topic has been read to its end, by whichever replica reads it."""

import asyncio
import contextlib
import math
import time

from vfco_daemon.core.feeds.feed import Feed
from vfco_daemon.service.log import LogError
from vfco_daemon.service.replica import Replica
from vfco_daemon.transports.kafka.brokers import BrokerError, Brokers, NonRetriableError, retrying
from vfco_daemon.wording import counted

_PROBE_SECONDS = 0.5
_LOOK_SECONDS = 0.05
# Of `wait_timeout`, so that the refusal can name the feed.
_VERDICTS_SHARE = 0.9


class Lag:
    """`stored` has the offsets up to which this replica has stored the events, while it reads."""

    def __init__(self, brokers: Brokers, group: str, feed: Feed, replica: Replica) -> None:
        self._brokers, self._group, self._replica = brokers, group, replica
        self._name, self._topic = feed.name, feed.topic or ""
        self.stored: dict[int, int] = {}
        self._moved = asyncio.Event()
        self._fresh_until = -math.inf
        self._cause = "its topic has not been read to its end"
        self._reported: str | None = None
        self._report(self._cause)
        replica.before_verdicts.append(self.catch_up)

    def advance(self, stored: dict[int, int]) -> None:
        self.stored = stored
        self._moved.set()

    async def run(self) -> None:
        stale_after = self._replica.settings.stale_after
        with contextlib.closing(self._brokers):
            while True:
                left = self._fresh_until - time.monotonic()
                try:
                    await self._reach_the_end(left if left > 0 else stale_after)
                except LogError as error:
                    if isinstance(error, NonRetriableError):
                        self._fresh_until = -math.inf
                    if time.monotonic() >= self._fresh_until:
                        self._report(self._cause)
                await asyncio.sleep(min(_PROBE_SECONDS, stale_after / 4))

    async def catch_up(self) -> None:
        """Returns once the events of every record that is in the topic now are in the log."""
        try:
            await self._reach_the_end(self._replica.settings.wait_timeout * _VERDICTS_SHARE)
        except LogError:
            raise LogError(f"the feed {self._name!r}: {self._cause}") from None

    async def _reach_the_end(self, seconds: float) -> None:
        asked_at, cause = time.monotonic(), "its topic's brokers do not answer"
        try:
            async with asyncio.timeout(seconds):
                ends = await retrying(self._ends)
                while behind := await retrying(self._behind, ends):
                    cause = f"its topic has {counted(behind, 'record')} still to be read"
                    self._moved.clear()
                    with contextlib.suppress(TimeoutError):
                        async with asyncio.timeout(_LOOK_SECONDS):
                            await self._moved.wait()
        except TimeoutError:
            self._cause = cause
            raise LogError(cause) from None
        except BrokerError as error:
            self._cause = str(error)
            raise
        self._fresh_until = max(self._fresh_until, asked_at + self._replica.settings.stale_after)
        self._report(None)

    async def _ends(self) -> dict[int, int]:
        return await self._brokers.end_offsets(
            self._topic, await self._brokers.leaders(self._topic)
        )

    async def _behind(self, ends: dict[int, int]) -> int:
        if not any(ends.values()):
            return 0
        read = self.stored or await self._brokers.committed(self._group, self._topic, ends)
        return sum(max(0, end - read.get(partition, 0)) for partition, end in ends.items())

    def _report(self, cause: str | None) -> None:
        if cause != self._reported:
            self._reported = cause
            reason = cause and f"the feed {self._name!r}: {cause}"
            self._replica.report_feed_problem(self._name, reason)
