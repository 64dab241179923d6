"""The event log of a daemon without Kafka: one partition, kept in the journal."""

import asyncio
import logging
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count, groupby, repeat

import msgspec

from vfco_daemon.daemon.journal_drains import JournalDrainLog
from vfco_daemon.errors import ArgumentError
from vfco_daemon.journal import GAP, Checkpoint, Contents, Journal, JournalError, Record
from vfco_daemon.service import LogError
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_slices, in_thread

_log = logging.getLogger(__name__)

_LEAST_BYTES_TO_COMPACT = 1 << 20
_MAX_WRITE_BYTES = 64 << 20
_PART_BYTES = 32 << 10
_CHUNKS = msgspec.msgpack.Decoder(dict[bytes, bytes])


@dataclass
class _Write:
    """The events that share one transaction."""

    values: list[bytes] = field(default_factory=list)
    size: int = 0
    first_offset: int = 0
    problem: str | None = None
    done: asyncio.Event = field(default_factory=asyncio.Event)


class JournalLog:
    """Writes events, then applies them. Those that arrive during a write share the next one."""

    def __init__(self, journal: Journal, replica: Replica) -> None:
        self._journal = journal
        self._replica = replica
        self._next = _Write()
        self._latest: _Write | None = None
        self._has_work = asyncio.Event()
        self._checkpoint_bytes = 0
        self._bytes_since_checkpoint = 0

    async def run(self) -> None:
        await self._replay(await in_thread(self._read))
        await JournalDrainLog(self._journal, self._replica).open()
        # Nobody else writes this log, so its end is always known.
        self._replica.mark_caught_up(math.inf)
        while True:
            # Compacting no more than was written since keeps the cost per event constant.
            if self._bytes_since_checkpoint > max(self._checkpoint_bytes, _LEAST_BYTES_TO_COMPACT):
                await self._compact()
            await self._has_work.wait()
            self._has_work.clear()
            write, self._next = self._next, _Write()
            await self._write(write)
            write.done.set()

    async def append(self, values: Sequence[bytes], partition: int = 0) -> int:
        if partition != 0:
            raise ArgumentError("without Kafka there is only partition 0")
        write = self._latest = self._next
        if write.size > _MAX_WRITE_BYTES:
            raise LogError("the events are not stored: the disk is not keeping up")
        write.values += values
        write.size += sum(map(len, values))
        num_values = len(write.values)
        self._has_work.set()
        await write.done.wait()
        if write.problem is not None:
            raise LogError(f"the events are not stored: {write.problem}")
        return write.first_offset + num_values - 1

    async def catch_up(self) -> None:
        """What is acknowledged is applied already. This waits for what is still being written."""
        if self._latest is not None:
            await self._latest.done.wait()

    def _read(self) -> Contents:
        contents = self._journal.read()
        if contents.damage is None:
            return contents
        kept = self._journal.salvage(contents, _timestamp())
        _log.error(
            "the journal is damaged; the state is stale until `vfco reset` and `vfco resume`",
            extra={"error": contents.damage, "kept_as": kept},
        )
        return self._journal.read()

    async def _replay(self, contents: Contents) -> None:
        if contents.checkpoint:
            self._checkpoint_bytes = len(contents.checkpoint.data)
            restored = await self._replica.restore_in_thread(
                _CHUNKS.decode(contents.checkpoint.data)
            )
            if self._replica.position(0) != contents.checkpoint.next_offset:
                problems = "; ".join(restored.problems)
                raise JournalError(f"{self._journal.path}: cannot use its checkpoint: {problems}")
        for is_gap, group in groupby(contents.records, lambda record: record.value == GAP):
            records = list(group)
            if is_gap:
                self._replica.mark_gap(0, "the journal was damaged", records[-1].offset + 1)
            else:
                await self._apply(records)

    async def _apply(self, records: Iterable[Record]) -> None:
        async for some in in_slices(_in_parts(records)):
            await self._replica.apply_gently(0, some, some[-1].offset + 1)
            size = sum(len(record.value) for record in some)
            self._bytes_since_checkpoint += size
            if size >= _PART_BYTES:
                self._replica.expect_large_change()

    async def _write(self, write: _Write) -> None:
        replica, values = self._replica, write.values
        offset = write.first_offset = replica.position(0)
        timestamp = _timestamp()
        try:
            await in_thread(partial(self._journal.append, offset, timestamp, values))
        except JournalError as error:
            write.problem = str(error)
            _log.error("events were refused", extra={"error": error})
            replica.metrics.journal_errors.add()
            # We know of events that the state lacks, so it is stale.
            replica.report_problem("the journal could not store the last events")
            return
        await replica.wait_to_apply()
        await self._apply(map(Record, count(offset), repeat(timestamp), values))
        replica.report_problem(None)
        replica.commit()

    async def _compact(self) -> None:
        checkpoint = self._replica.checkpoint(0)
        if checkpoint is None:
            return  # A table with a gap has none, and the journal's records remember the gap.

        def write() -> int:
            data = msgspec.msgpack.encode(checkpoint.chunks())
            self._journal.compact(Checkpoint(checkpoint.position, data))
            return len(data)

        metrics = self._replica.metrics
        self._bytes_since_checkpoint = 0
        try:
            self._checkpoint_bytes = await in_thread(write)
        except JournalError as error:
            _log.warning("the journal was not compacted", extra={"error": error})
            metrics.checkpoints.add("failed")
        else:
            metrics.checkpoints.add("ok")
            metrics.last_checkpoint_timestamp_seconds.value = time.time()


def _in_parts(records: Iterable[Record]) -> Iterator[list[Record]]:
    part: list[Record] = []
    size = 0
    for record in records:
        part.append(record)
        size += len(record.value)
        if size >= _PART_BYTES:
            yield part
            part, size = [], 0
    if part:
        yield part


def _timestamp() -> int:
    return time.time_ns() // 1_000_000
