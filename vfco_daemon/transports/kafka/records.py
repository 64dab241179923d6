"""Records, and how they are packed into Kafka's batches."""

import time
from collections.abc import Iterable, Iterator
from typing import Protocol

from aiokafka.record.default_records import DefaultRecordBatchBuilder

Headers = list[tuple[str, bytes | None]]
Message = tuple[bytes | None, bytes | None, Headers]
"""A key, a value and headers."""

# Under the 1 MiB that a topic takes by default. A larger message travels alone.
_BATCH_BYTES = 900_000
_HEADER_OBJECT_BYTES = 64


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


def size_of(record: Record) -> int:
    """About how much memory its content takes."""
    size = len(record.key or b"") + len(record.value or b"")
    for name, value in record.headers:
        size += _HEADER_OBJECT_BYTES + len(name) + len(value or b"")
    return size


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
