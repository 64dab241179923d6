"""Feeds every partition of the failure topic to the replica, as records arrive."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Callable, Mapping

from vfco_daemon.native.collector import collector_paused
from vfco_daemon.service.replica import Replica
from vfco_daemon.transports.kafka.brokers import Brokers, Cluster, Leaders, by_leader
from vfco_daemon.transports.kafka.chunks import Chunk
from vfco_daemon.transports.kafka.records import Record
from vfco_daemon.transports.kafka.rejected import Rejected

_log = logging.getLogger(__name__)

_POLL_MS = 500
# A rebuild's time goes by the names applied since the last one, which are guessed from sizes.
_REBUILD_NAMES = 10_000
_ONE_NAME_EVENT_BYTES, _NAME_BYTES = 100, 12


class Follower:
    """One long poll for each broker that leads a partition.

    The tables hold the positions, so the polls can be dropped and begun again at any moment.
    """

    def __init__(self, cluster: Cluster, topic: str, replica: Replica, rejected: Rejected) -> None:
        self._cluster = cluster
        self._topic = topic
        self._replica = replica
        self._rejected = rejected
        self._leaders: Leaders = {}
        self._polls: list[asyncio.Task[None]] = []
        self._unread: set[int] = set()
        self._behind: set[int] = set()
        self._progress = asyncio.Event()
        self._names_since_rebuild = 0
        self.latest: dict[int, Record] = {}
        """The last record applied from each partition."""
        self.anchors: dict[int, Record] = {}
        """The record of each partition by which the probe recognises the log."""
        self.gaps_found = 0
        self.on_failure: Callable[[], None] = lambda: None

    @property
    def is_behind(self) -> bool:
        """Whether committed records are known to be waiting."""
        return bool(self._behind)

    def follow(self, leaders: Leaders) -> None:
        """Starts the polls, or starts them again if a partition is new or has moved."""
        if leaders != self._leaders:
            self.stop()
            self._leaders = leaders
            self._unread = set(leaders)
            for partitions in by_leader(leaders).values():
                self._polls.append(asyncio.create_task(self._poll(partitions)))
                self._polls[-1].add_done_callback(self._on_poll_ended)

    def stop(self) -> None:
        """Nothing is applied after this call."""
        while self._polls:
            self._polls.pop().cancel()
        self._leaders = {}
        self._behind.clear()

    def check(self) -> None:
        """Raises the error that ended a poll. The next `follow` then starts them all again."""
        for poll in self._polls:
            if poll.done():
                self.stop()
                poll.result()

    def lag(self, ends: Mapping[int, int]) -> int:
        position = self._replica.position
        return sum(max(0, end - position(partition)) for partition, end in ends.items())

    async def reach(self, ends: Mapping[int, int]) -> None:
        """Returns once every poll has worked, and these offsets are reached."""
        while self._unread or self.lag(ends):
            self.check()
            self._progress.clear()
            await self._progress.wait()

    def mark_gap(self, partition: int, reason: str, resume_at: int) -> None:
        _log.error(
            "events may be missing; the state is stale until reset and resume",
            extra={"topic": self._topic, "partition": partition, "reason": reason},
        )
        self.gaps_found += 1
        self.latest.pop(partition, None)
        self.anchors.pop(partition, None)
        self._replica.mark_gap(partition, reason, resume_at)

    def _on_poll_ended(self, poll: asyncio.Task[None]) -> None:
        if not poll.cancelled() and poll.exception():
            self._behind.clear()
            self._progress.set()
            self.on_failure()

    async def _poll(self, partitions: list[int]) -> None:
        wait_ms = 0
        with contextlib.closing(Brokers(self._cluster)) as brokers:
            while True:
                positions = {each: self._replica.position(each) for each in partitions}
                packed = await brokers.fetch_packed(self._topic, positions, wait_ms)
                wait_ms = _POLL_MS
                await self._replica.wait_to_apply()
                await self._take(packed)
                self._unread -= packed.keys()
                self._progress.set()
                # A full fetch is filled from its first partition, so each gets that turn.
                partitions.append(partitions.pop(0))

    async def _take(self, packed: dict[int, AsyncIterator[Chunk]]) -> None:
        """Applies a poll. Other work runs between its chunks, and sees the log up to there."""
        has_moved = False
        for partition, chunks in packed.items():
            async for chunk in chunks:
                if self._names_since_rebuild >= _REBUILD_NAMES:
                    self._rebuild()
                if chunk.position > self._replica.position(partition):
                    await self._apply(partition, chunk)
                    has_moved = True
        # In a backlog the next poll follows at once, and can share this one's rebuild.
        if has_moved and self._behind.isdisjoint(packed):
            self._rebuild()

    @collector_paused()
    def _rebuild(self) -> None:
        self._names_since_rebuild = 0
        self._replica.commit()
        self._progress.set()

    async def _apply(self, partition: int, chunk: Chunk) -> None:
        further_bytes = max(0, chunk.size - len(chunk.records) * _ONE_NAME_EVENT_BYTES)
        self._names_since_rebuild += len(chunk.records) + further_bytes // _NAME_BYTES
        poll = partition, chunk.records, chunk.position
        # A poll may be dropped while it waits, and must not then have passed a gap unmarked.
        if chunk.unreadable or chunk.has_holes:
            reasons = dict(self._replica.apply(*poll))
        else:
            reasons = dict(await self._replica.apply_gently(*poll))
        if reasons:
            for record in chunk.records:
                if record.offset in reasons:
                    self._rejected.add(partition, record, reasons[record.offset])
        if chunk.unreadable:
            self.mark_gap(partition, chunk.unreadable, chunk.position)
        elif chunk.has_holes:
            self.mark_gap(partition, "compaction has deleted events", chunk.position)
        elif chunk.records:
            self.latest[partition] = chunk.records[-1]
            self.anchors.setdefault(partition, chunk.records[-1])
        if chunk.position < chunk.readable_end:
            self._behind.add(partition)
        else:
            self._behind.discard(partition)
