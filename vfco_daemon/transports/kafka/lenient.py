"""Reads a batch that aiokafka will not: one with a header whose name is not UTF-8.

Brokers store such records, so without this one of them would stop its partition for good.
"""

import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from aiokafka import codec
from aiokafka.record.util import decode_varint

_OFFSET_AND_LENGTH = struct.Struct(">qi")
_BATCH_HEADER_BYTES = 61
_LOG_APPEND_TIME = 1
_CODECS: list[Callable[[bytes], bytes]] = [
    bytes,
    codec.gzip_decode,
    codec.snappy_decode,
    codec.lz4_decode,
    codec.zstd_decode,
]


class LenientRecord(NamedTuple):
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]


def read_leniently(data: bytes, batch: Any) -> list[LenientRecord]:
    """The records of `batch`, which is one of those in the fetched `data`."""
    body = _Cursor(_CODECS[batch.compression_type](_find_body(data, batch.base_offset)))
    records = []
    while not body.is_at_end():
        _length, _attributes, time_delta, offset_delta = (body.number() for _ in range(4))
        is_broker_time = batch.timestamp_type == _LOG_APPEND_TIME
        timestamp = batch.max_timestamp if is_broker_time else batch.first_timestamp + time_delta
        key, value = body.field(), body.field()
        headers = [
            ((body.field() or b"").decode(errors="replace"), body.field())
            for _ in range(body.number())
        ]
        offset = batch.base_offset + offset_delta
        records.append(LenientRecord(offset, timestamp, key, value, headers))
    return records


def _find_body(data: bytes, base_offset: int) -> bytes:
    start = 0
    while True:
        offset, length = _OFFSET_AND_LENGTH.unpack_from(data, start)
        end = start + _OFFSET_AND_LENGTH.size + length
        if offset == base_offset:
            return data[start + _BATCH_HEADER_BYTES : end]
        start = end


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data = bytearray(data)
        self._place = 0

    def is_at_end(self) -> bool:
        return self._place >= len(self._data)

    def number(self) -> int:
        number: int
        number, self._place = decode_varint(self._data, self._place)
        return number

    def field(self) -> bytes | None:
        length = self.number()
        if length < 0:
            return None
        self._place += length
        return bytes(self._data[self._place - length : self._place])
