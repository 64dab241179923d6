"""The topic of drains: its partition 0 is their log."""

import asyncio
import logging
import math
import time
import uuid

from vfco_daemon.service.log import LogError
from vfco_daemon.service.replica import Replica
from vfco_daemon.transports.kafka.backoff import Backoff
from vfco_daemon.transports.kafka.brokers import (
    BrokerError,
    Brokers,
    Cluster,
    Leaders,
    MissingError,
    NonRetriableError,
    OutOfRangeError,
    retrying,
)
from vfco_daemon.transports.kafka.checkpoints import Checkpoints
from vfco_daemon.transports.kafka.records import Message, Record
from vfco_daemon.transports.kafka.topics import Topics

_log = logging.getLogger(__name__)

_POLL_SECONDS = 0.5
_IDLE_POLL_SECONDS = 2.0
# For a topic that somebody has given a retention by time.
_SNAPSHOT_SECONDS = 6 * 3_600
_START_SECONDS = 10.0
_EMPTY_SECONDS, _FIRST_GRANT_SECONDS = 0.5, 0.75
# No topic is made again, and filled to the same offset, in so short a time.
_PROOF_SECONDS = 0.4
_TRIES = 3
_PAUSE_SECONDS = 0.1
_REPLACED = "the topic was recreated or truncated"


class KafkaDrainLog:
    """A reading asks for the end, and fetches from the last record that it knows: if that one is
    in place, the log is the same.

    A topic that is empty, missing or forbidden proves nothing by itself: the note beside the
    checkpoints tells whether drains were ever used. If not, verdicts share one look at both for a
    while. In return, a replica lets a longer while pass between the note and its first grant.
    """

    def __init__(self, cluster: Cluster, checkpoints: Checkpoints, replica: Replica) -> None:
        self._replica = replica
        self._keeper = replica.drain_keeper
        self._table = self._keeper.table
        self._checkpoints = checkpoints
        self._topic = Topics(replica.settings.topic_prefix).drains
        self._reading, self._writing = Brokers(cluster), Brokers(cluster)
        self._backoff = Backoff(
            "read the drains", lambda: replica.metrics.kafka_errors.add("drains")
        )
        self._lock = asyncio.Lock()
        self._leaders: Leaders = {}
        self._has_records = False
        self._empty_until = self._proven_until = 0.0
        self.grants_from = math.inf
        self._last: Record | None = None
        self._start, self._start_due = 0, 0.0
        self._snapshot_time = 0.0
        self._keeper.follow(self)
        checkpoints.after_restore = self._read_at_start

    @property
    def may_be_behind(self) -> bool:
        return self._has_records or time.monotonic() > self._empty_until

    def close(self) -> None:
        self._reading.close()
        self._writing.close()

    async def run(self) -> None:
        await self._replica.wait_ready()
        while True:
            try:
                await self.read()
                await self._keep_a_snapshot()
            except LogError as error:
                self._backoff.report(error)
                await self._backoff.pause()
            else:
                self._backoff.clear()
                await asyncio.sleep(_POLL_SECONDS if self._has_records else _IDLE_POLL_SECONDS)

    async def read(self) -> None:
        await self._read_up_to(None)

    async def write(self, value: bytes) -> None:
        # No key repeats, so compaction, should somebody turn it on, removes nothing.
        message: Message = uuid.uuid4().hex.encode(), value, []
        try:
            offset = await self._writing.produce(self._topic, 0, [message])
        except BrokerError:
            self._replica.metrics.kafka_errors.add("drains")
            raise
        await self._read_up_to(offset + 1)

    async def note_epoch(self, epoch: int) -> None:
        await self._checkpoints.note_drain_epoch(epoch)
        self.grants_from = min(self.grants_from, time.monotonic() + _FIRST_GRANT_SECONDS)

    async def _read_at_start(self) -> None:
        """The replica is not ready before this. If it fails, the state is stale until one works."""
        try:
            await retrying(self.read)
        except BrokerError as error:
            self._backoff.report(error)

    async def _read_up_to(self, end: int | None) -> None:
        """A moved leader fails a try or two, and should not fail a request."""
        async with self._lock:
            asked_at = time.monotonic()
            doubt = None if self._has_records else await self._recall_epoch()
            noted = self._checkpoints.drain_epoch
            for tries_left in reversed(range(_TRIES)):
                try:
                    await self._read(end)
                except BrokerError as error:
                    self._leaders, end = {}, end if tries_left and end else None
                    if isinstance(error, NonRetriableError) and end is None:
                        self._do_without(error, noted, doubt)
                        break
                    if not tries_left:
                        raise
                    await asyncio.sleep(_PAUSE_SECONDS)
                else:
                    self._keeper.commit(noted)
                    break
            self._empty_until = asked_at + _EMPTY_SECONDS

    async def _recall_epoch(self) -> BrokerError | None:
        try:
            await self._checkpoints.recall_drain_epoch(self._reading)
        except BrokerError as error:
            return error
        return None

    def _do_without(self, error: NonRetriableError, noted: int, doubt: BrokerError | None) -> None:
        """Where drains were never used, verdicts go on. Otherwise they wait for the topic."""
        if self._has_records:
            self._keeper.commit(noted, str(error))
            raise error
        if self._keeper.unavailable is None:
            _log.info("drains are not available", extra={"why": str(error)})
        hint = "create it" if isinstance(error, MissingError) else "grant Read and Write on it"
        self._keeper.commit(noted, f"{error}; {hint}")
        # Other replicas may have the right that this one lacks.
        if doubt and not isinstance(error, MissingError):
            raise doubt

    async def _read(self, end: int | None) -> None:
        table = self._table
        self._leaders = self._leaders or {0: (await self._reading.leaders(self._topic)).get(0)}
        is_own = end is not None
        if end is None:
            end = (await self._reading.end_offsets(self._topic, self._leaders))[0]
            if end < table.position:
                self._start_over()
        self._has_records |= end > 0
        # An empty topic is fetched once, since the right to describe it is not that to read it.
        is_proven = not (is_own or self._keeper.unavailable or self._keeper.stale_reason)
        is_proven &= self._last is None or time.monotonic() < self._proven_until
        while not is_proven or table.position < end:
            asked_at = time.monotonic()
            if is_proven := await self._fetch(end, is_own):
                self._proven_until = asked_at + _PROOF_SECONDS

    async def _fetch(self, end: int, is_own: bool) -> bool:
        """Returns False if it only found where to go on."""
        table, last = self._table, self._last
        position = table.position if last is None else last.offset
        try:
            chunk = (await self._reading.fetch(self._topic, {0: position})).get(0)
        except OutOfRangeError:
            self._start = (await self._reading.start_offsets(self._topic, self._leaders))[0]
            if position >= self._start:
                if is_own:
                    self._start_over()
                raise
            self._last = None
            table.skip_to(self._start)
            return False
        if chunk is None or (chunk.position == position < end):
            raise BrokerError(f"{self._topic} withholds offset {position}")
        if last is not None and _identity(last) not in map(_identity, chunk.records[:1]):
            self._start_over()
            return False
        self._keeper.apply((record.offset, record.value) for record in chunk.records)
        table.skip_to(chunk.position)
        for record in chunk.records:
            self._last = record
            if record.offset == table.snapshot_offset:
                self._snapshot_time = record.timestamp / 1000
        if self._last is not None and self._last.offset + 1 != table.position:
            self._last = None
        return True

    def _start_over(self) -> None:
        _log.error("the log of drains is lost", extra={"topic": self._topic, "why": _REPLACED})
        self._last, self._start = None, 0
        self._table.start_over(_REPLACED)
        self._keeper.apply(())

    async def _keep_a_snapshot(self) -> None:
        """One must always be in the topic, for a replica that starts."""
        table = self._table
        if not table.epoch or table.loss is not None:
            return
        if time.monotonic() > self._start_due or table.snapshot_offset < self._start:
            self._start = await self._reading.start_offset(self._topic, 0)
            self._start_due = time.monotonic() + _START_SECONDS
        is_old = time.time() > self._snapshot_time + _SNAPSHOT_SECONDS
        if table.is_snapshot_due or is_old or table.snapshot_offset < self._start:
            await self._keeper.write_snapshot()
        await self.note_epoch(table.epoch)


def _identity(record: Record) -> object:
    return record.offset, record.key, record.value
