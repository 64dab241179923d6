"""Packs records into Kafka's batches, and unpacks the committed ones."""

import contextlib
import gc
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

from aiokafka.errors import CorruptRecordException
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.memory_records import MemoryRecords

from vfco_daemon.transports.kafka.lenient import read_leniently

Headers = list[tuple[str, bytes | None]]
Message = tuple[bytes | None, bytes | None, Headers]
"""A key, a value and headers."""

# Under the 1 MiB that a topic takes by default. A larger message travels alone.
_BATCH_BYTES = 900_000
# Keeps the event loop's turns short while a long log is replayed.
_CHUNK_RECORDS = 25_000


class Record(Protocol):
    @property
    def offset(self) -> int: ...
    @property
    def timestamp(self) -> int: ...
    @property
    def key(self) -> bytes | None: ...
    @property
    def value(self) -> bytes | None: ...
    @property
    def headers(self) -> Headers: ...


@dataclass(frozen=True, slots=True)
class Chunk:
    """What one fetch read of one partition."""

    records: list[Record]
    position: int
    """The next offset to read. Markers and aborted records take offsets too."""
    readable_end: int
    """Where the partition ends, or its oldest open transaction begins."""
    has_holes: bool
    """Whether compaction has removed any offset before `position`."""


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """For work on a whole chunk, which makes no cycles. It must not span an `await`.

    Thousands of short-lived records would be taken for long-lived, and set off full collections.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def pack(messages: Iterable[Message]) -> Iterator[tuple[bytes, int]]:
    """Yields batches, each with its number of records."""
    now = int(time.time() * 1000)
    builder, count = _new_builder(), 0
    for key, value, headers in messages:
        while builder.append(count, now, key, value, headers) is None:
            yield builder.build(), count
            builder, count = _new_builder(), 0
        count += 1
    if count:
        yield builder.build(), count


def _new_builder() -> DefaultRecordBatchBuilder:
    return DefaultRecordBatchBuilder(
        magic=2,
        compression_type=0,
        is_transactional=0,
        producer_id=-1,
        producer_epoch=-1,
        base_sequence=-1,
        batch_size=_BATCH_BYTES,
    )


@collector_paused()
def unpack(
    data: bytes, position: int, aborted: Iterable[tuple[int, int]], readable_end: int
) -> Chunk:
    """Reads a fetch from `position` on. `aborted` holds (producer, first offset) pairs."""
    aborts = sorted(aborted, key=lambda abort: abort[1], reverse=True)
    aborting: set[int] = set()
    records: list[Record] = []
    has_holes = False
    batches = MemoryRecords(data)
    while len(records) < _CHUNK_RECORDS and batches.has_next():
        batch = batches.next_batch()
        start, end = batch.base_offset, batch.next_offset
        if not batch.validate_crc():
            raise CorruptRecordException(f"the batch at offset {start} fails its checksum")
        while aborts and aborts[-1][1] < end:
            aborting.add(aborts.pop()[0])
        try:
            content = list(batch)
        except UnicodeDecodeError:
            content = list(read_leniently(data, batch))
        has_holes |= start > position or len(content) < end - start
        if batch.is_control_batch:
            # Compaction can leave a control batch empty.
            if content and ControlRecord.parse(content[0].key) == ABORT_MARKER:
                aborting.discard(batch.producer_id)
        elif not (batch.is_transactional and batch.producer_id in aborting):
            records += (
                content if start >= position else [r for r in content if r.offset >= position]
            )
        position = max(position, end)
    return Chunk(records, position, readable_end, has_holes)
