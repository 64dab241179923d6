"""Copies malformed failure records to the rejected topic, without ever holding up the log."""

import asyncio
from collections import deque

import msgspec

from vfco_daemon.metrics import Metrics
from vfco_daemon.transports.kafka.backoff import Backoff
from vfco_daemon.transports.kafka.brokers import BrokerError, Brokers
from vfco_daemon.transports.kafka.records import Message, Record
from vfco_daemon.transports.kafka.topics import Topics

_QUOTED_BYTES = 4096
_QUEUE_LENGTH = 10_000


class Rejected:
    def __init__(self, brokers: Brokers, topics: Topics, metrics: Metrics) -> None:
        self._brokers = brokers
        self._topics = topics
        self._backoff = Backoff(
            "write to the rejected topic", lambda: metrics.kafka_errors.add("rejected")
        )
        self._queue: deque[Message] = deque()
        self._has_work = asyncio.Event()

    def add(self, partition: int, record: Record, reason: str) -> None:
        if len(self._queue) >= _QUEUE_LENGTH:
            self._backoff.report(BrokerError(f"over {_QUEUE_LENGTH} records wait; dropping more"))
            return
        value = record.value
        quoted = None if value is None else value[:_QUOTED_BYTES].decode(errors="backslashreplace")
        report = {
            "topic": self._topics.failures,
            "partition": partition,
            "offset": record.offset,
            "reason": reason[:_QUOTED_BYTES],
            "value": quoted,
            "truncated": len(value or b"") > _QUOTED_BYTES,
        }
        # Every replica reports the record, under the same key.
        key = f"{partition}:{record.offset}".encode()
        self._queue.append((key, msgspec.json.encode(report), []))
        self._has_work.set()

    async def run(self) -> None:
        while True:
            await self._has_work.wait()
            try:
                await self.flush()
            except BrokerError as error:
                self._backoff.report(error)
                await self._backoff.pause()
            else:
                self._backoff.clear()

    async def flush(self) -> None:
        while messages := list(self._queue):
            await self._brokers.produce(self._topics.rejected, 0, messages)
            for _ in messages:
                self._queue.popleft()
        self._has_work.clear()
