"""Reads a topic's partitions side by side, so that none runs ahead of the others in time."""

import asyncio
import math
from collections.abc import Awaitable, Callable

from vfco_daemon.transports.kafka.brokers import (
    BrokerError,
    Brokers,
    OutOfRangeError,
    by_leader,
    retrying,
)
from vfco_daemon.transports.kafka.chunks import Chunk
from vfco_daemon.transports.kafka.records import Record

_POLL_MS = 500
# A broker with news waits for the others' polls to end.
_SHARED_POLL_MS = 50
_BUFFERED_BYTES = 2 << 20
_LEAST_PARTITION_BYTES = 64 << 10
_LEADERS_SECONDS = 2.0


class Merging:
    """`lost` is awaited with the reason before any record is skipped."""

    def __init__(
        self,
        brokers: Brokers,
        topic: str,
        positions: dict[int, int],
        lost: Callable[[str], Awaitable[None]],
    ) -> None:
        self._brokers, self._topic, self._lost = brokers, topic, lost
        self._positions = dict(positions)
        self._waiting: dict[int, list[Record]] = {partition: [] for partition in positions}
        # The partitions that may have more than has been fetched.
        self._behind = set(positions)
        self._led: list[list[int]] = []
        self._led_until = -math.inf

    @property
    def positions(self) -> dict[int, int]:
        """The offsets of the first records that `next_records` has not given."""
        waiting = self._waiting
        return {p: waiting[p][0].offset if waiting[p] else at for p, at in self._positions.items()}

    @property
    def is_at_end(self) -> bool:
        return not (self._behind or any(self._waiting.values()))

    async def next_records(self, *, may_wait: bool) -> dict[int, list[Record]]:
        """By partition, those that no record still to be fetched is older than."""
        await retrying(self._fetch, may_wait and self.is_at_end)
        waiting = self._waiting
        if any(not waiting[partition] for partition in self._behind):
            return {}
        limits = {partition: waiting[partition][-1].timestamp for partition in self._behind}
        limit, given = min(limits.values(), default=math.inf), {}
        for partition, records in waiting.items():
            count = len(records)
            # The slowest gives all that it has, whatever the order of its own timestamps.
            if limits and limits.get(partition) != limit:
                count = next((n for n, each in enumerate(records) if each.timestamp > limit), count)
            given[partition], waiting[partition] = records[:count], records[count:]
        return given

    async def _fetch(self, waits: bool) -> None:
        now = asyncio.get_running_loop().time()
        # Until this fetch has succeeded, the leaders are in doubt.
        led_until, self._led_until = self._led_until, -math.inf
        if now > led_until:
            leaders = await self._brokers.leaders(self._topic)
            self._led = list(by_leader({p: leaders.get(p) for p in self._positions}).values())
            if sum(map(len, self._led)) < len(self._positions):
                raise BrokerError(f"a partition of {self._topic} has no leader")
            led_until = now + _LEADERS_SECONDS
        wait_ms = waits * (_POLL_MS if len(self._led) == 1 else _SHARED_POLL_MS)
        wanted = ([p for p in partitions if not self._waiting[p]] for partitions in self._led)
        fetches = (self._fetch_from(partitions, wait_ms) for partitions in wanted if partitions)
        for fetched in await asyncio.gather(*fetches, return_exceptions=True):
            if isinstance(fetched, OutOfRangeError):
                await self._skip_gaps()
            elif isinstance(fetched, BaseException):
                raise fetched
            else:
                await self._keep(fetched)
        self._led_until = led_until

    async def _fetch_from(self, partitions: list[int], wait_ms: int) -> dict[int, Chunk]:
        size = max(_BUFFERED_BYTES // max(2, len(self._positions)), _LEAST_PARTITION_BYTES)
        # A broker promises a batch, however large, only to the first that has any.
        partitions = sorted(partitions, key=lambda partition: partition not in self._behind)
        positions = {partition: self._positions[partition] for partition in partitions}
        return await self._brokers.fetch(self._topic, positions, wait_ms, size)

    async def _keep(self, chunks: dict[int, Chunk]) -> None:
        for partition, chunk in chunks.items():
            if chunk.unreadable:
                await self._lost(f"partition {partition} of {self._topic}: {chunk.unreadable}")
            self._waiting[partition], self._positions[partition] = chunk.records, chunk.position
            if chunk.position < chunk.readable_end:
                self._behind.add(partition)
            else:
                self._behind.discard(partition)

    async def _skip_gaps(self) -> None:
        leaders = await self._brokers.leaders(self._topic)
        starts = await self._brokers.start_offsets(self._topic, leaders)
        ends = await self._brokers.end_offsets(self._topic, leaders)
        for partition, position in self._positions.items():
            if partition in starts and not starts[partition] <= position <= ends[partition]:
                await self._lost(
                    f"partition {partition} of {self._topic} no longer has offset {position:,},"
                    " which was the next to be read"
                )
                self._positions[partition] = starts[partition]
        self._behind.update(self._positions)
