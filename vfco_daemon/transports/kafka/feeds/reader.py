"""Takes a topic's records into a feed. An offset is stored only once its events are."""

import asyncio
import contextlib
import heapq
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from functools import partial

from vfco_daemon.core.feeds.readings import Heard, Reading
from vfco_daemon.core.limits import MessageError
from vfco_daemon.errors import VfcoError
from vfco_daemon.service.feeding import Feeding
from vfco_daemon.service.threads import in_slices, in_thread
from vfco_daemon.transports.kafka.brokers import Brokers, Cluster, retrying
from vfco_daemon.transports.kafka.feeds.lag import Lag
from vfco_daemon.transports.kafka.feeds.merging import Merging
from vfco_daemon.transports.kafka.records import Record

_TURN_SECONDS = 0.005
_LARGE_RECORD_BYTES = 16 << 10
# A backlog is judged in long stretches, so that less of its history reaches the log.
_STRETCH_SECONDS = 0.5
# Lets a steady stream gather, since each round costs as much as a few hundred records.
_GATHER_SECONDS = 0.02
# An up may have overtaken its down, which is on its way to another partition and would then stand.
_OVERTAKING_SECONDS = 0.1
_RETRY_SECONDS = 0.5


class Reader:
    def __init__(self, cluster: Cluster, feeding: Feeding, lag: Lag) -> None:
        self._brokers, self._feeding, self._lag = Brokers(cluster), feeding, lag
        self._topic = feeding.feed.topic or ""
        self._heard = Heard()
        self._alive_ms: int | None = None

    async def read(self, group: str, partitions: list[int]) -> None:
        with contextlib.closing(self._brokers):
            positions = await retrying(self._first_offsets, group, partitions)
            merging = Merging(self._brokers, self._topic, positions, self._lost)
            self._lag.advance(positions)
            is_live = False
            while True:
                await self._read_a_stretch(merging)
                heard, alive_at = self._heard, None
                if self._alive_ms is not None:
                    # A backlog shows only that its sender was alive then.
                    alive_at = time.time() if is_live else min(self._alive_ms / 1000, time.time())
                if heard.readings or heard.counts:
                    await self._until_stored(partial(self._feeding.take, heard, alive_at))
                self._heard, self._alive_ms = Heard(), None
                self._lag.advance(merging.positions)
                if merging.is_at_end:
                    is_live = True
                    await asyncio.sleep(_GATHER_SECONDS)

    async def _first_offsets(self, group: str, partitions: list[int]) -> dict[int, int]:
        """A new group reads all that there is: a port that went down long ago is not repeated."""
        leaders = await self._brokers.leaders(self._topic)
        starts = await self._brokers.start_offsets(self._topic, leaders)
        committed = await self._brokers.committed(group, self._topic, partitions)
        return {each: committed.get(each, starts.get(each, 0)) for each in partitions}

    async def _read_a_stretch(self, merging: Merging) -> None:
        runs: defaultdict[int, list[Reading]] = defaultdict(list)
        given = await merging.next_records(may_wait=True)
        deadline, has_ups = time.monotonic() + _STRETCH_SECONDS, False
        while True:
            for partition, records in given.items():
                found = await self._translate(partition, records)
                runs[partition] += found
                has_ups = has_ups or not all(reading.down for reading in found)
            if time.monotonic() > deadline:
                break
            if merging.is_at_end:
                if not (has_ups and len(merging.positions) > 1):
                    break
                has_ups = False
                await asyncio.sleep(_OVERTAKING_SECONDS)
            given = await merging.next_records(may_wait=False)
        in_order = heapq.merge(*runs.values(), key=lambda each: (each.sent or 0, each.time or 0))
        self._heard.readings = [reading async for reading in in_slices(in_order)]

    async def _translate(self, partition: int, records: list[Record]) -> list[Reading]:
        heard, translate = self._heard, self._feeding.translator.translate
        readings, problems = heard.readings, heard.problems
        found: list[Reading] = []
        num_problems, signs_of_life, alive_ms = len(problems), heard.signs_of_life, -1
        turn_ends = time.monotonic() + _TURN_SECONDS
        for record in records:
            if len(value := record.value or b"") < _LARGE_RECORD_BYTES:
                translate(value, heard)
            else:
                try:
                    await in_thread(partial(translate, value, heard))
                except MessageError as error:
                    await self._lost(f"{self._place(partition, record)}: {error}")
            if readings:
                for reading in readings:
                    reading.sent = record.timestamp / 1000
                found += readings
                readings.clear()
            if heard.signs_of_life != signs_of_life:
                signs_of_life, alive_ms = heard.signs_of_life, record.timestamp
            while num_problems < len(problems):
                problems[num_problems] = (
                    f"{self._place(partition, record)}: {problems[num_problems]}"
                )
                num_problems += 1
            if time.monotonic() > turn_ends:
                await asyncio.sleep(0)
                turn_ends = time.monotonic() + _TURN_SECONDS
        if alive_ms > (self._alive_ms or 0):
            self._alive_ms = alive_ms
        return found

    def _place(self, partition: int, record: Record) -> str:
        return f"offset {record.offset} of partition {partition} of {self._topic}"

    async def _lost(self, reason: str) -> None:
        await self._until_stored(partial(self._feeding.doubt, reason))

    async def _until_stored(self, store: Callable[[], Awaitable[object]]) -> None:
        while True:
            try:
                await store()
                return
            except VfcoError as error:
                self._feeding.complain("a feed's changes are not stored yet", error)
            await asyncio.sleep(_RETRY_SECONDS)
