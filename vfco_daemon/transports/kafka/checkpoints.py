"""Keeps each partition's table on the compacted topic, so that a start need not replay the log."""

import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass

from vfco_daemon.core.failures.checkpoints import superseded_keys
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread
from vfco_daemon.transports.kafka.backoff import Backoff
from vfco_daemon.transports.kafka.brokers import (
    BrokerError,
    Brokers,
    MissingError,
    NonRetriableError,
    OutOfRangeError,
)
from vfco_daemon.transports.kafka.follower import Follower
from vfco_daemon.transports.kafka.records import Record

_log = logging.getLogger(__name__)

# With the epoch, the key of a note that drains are in use. It is never deleted.
_DRAINS_KEY = b"drains/1/"


@dataclass(frozen=True)
class _Stored:
    position: int
    gaps_found: int
    """After a gap, the same position can stand for another log."""
    keys: frozenset[bytes]


class Checkpoints:
    """They all go to partition 0, where a set's deletion follows the set that replaces it."""

    def __init__(self, brokers: Brokers, topic: str, follower: Follower, replica: Replica) -> None:
        self._brokers = brokers
        self._topic = topic
        self._follower = follower
        self._replica = replica
        self._metrics = metrics = replica.metrics
        self._backoff = Backoff("write a checkpoint", lambda: metrics.checkpoints.add("failed"))
        # The topic's live keys, as of this position in it.
        self._keys: set[bytes] = set()
        self._position = 0
        self._stored: dict[int, _Stored] = {}
        self._recalled_to = 0
        self.drain_epoch = 0
        """The highest that has been read here."""
        self.after_restore: Callable[[], Awaitable[None]] | None = None

    async def restore(self) -> None:
        """Adopts each complete checkpoint that is ahead of its table."""
        await self._restore()
        if self.after_restore:
            await self.after_restore()

    async def recall_drain_epoch(self, brokers: Brokers) -> None:
        """Reads on to the end, over connections that wait behind no checkpoint."""
        try:
            async for _ in self._read(self._recalled_to, brokers):
                pass
        except OutOfRangeError:
            self._recalled_to = 0
            raise
        except NonRetriableError:
            # No replica grants a drain without this topic.
            self._recalled_to = 0

    async def note_drain_epoch(self, epoch: int) -> None:
        if epoch > self.drain_epoch:
            key = b"%s%d" % (_DRAINS_KEY, epoch)
            await self._brokers.produce(self._topic, 0, [(key, b"1", [])])
            self.drain_epoch = max(self.drain_epoch, epoch)

    async def _restore(self) -> None:
        chunks: dict[bytes, bytes] = {}
        try:
            async for record in self._read(0, self._brokers):
                if record.value is None:
                    chunks.pop(record.key or b"", None)
                else:
                    chunks[record.key or b""] = record.value
            config = await self._brokers.topic_config(self._topic, ["cleanup.policy"])
        except MissingError as error:
            # If a checkpoint was needed, the probe will find a gap.
            _log.warning("starting without a checkpoint", extra={"error": str(error)})
            return
        if config.get("cleanup.policy", "compact") != "compact":
            _log.warning(
                "retention will delete checkpoints: set cleanup.policy=compact",
                extra={"topic": self._topic},
            )
        restored = await self._replica.restore_in_thread(chunks)
        for problem in restored.problems:
            _log.warning("skipped a checkpoint", extra={"reason": problem})
        for partition in restored.partitions:
            offset = self._replica.position(partition)
            _log.info("restored a checkpoint", extra={"partition": partition, "offset": offset})

    async def save(self, catch_up: Callable[[], Awaitable[None]]) -> None:
        """Writes each table that the topic lacks. A failure is reported, and not raised."""
        try:
            await self._update_keys()
            for partition in self._replica.partitions():
                if not self._is_stored(partition):
                    await self._save_table(partition, catch_up)
        except BrokerError as error:
            self._backoff.report(error)
        else:
            self._backoff.clear()

    def _is_stored(self, partition: int) -> bool:
        position = self._replica.position(partition)
        if (stored := self._stored.get(partition)) is None:
            return position == 0
        is_current = (stored.position, stored.gaps_found) == (position, self._follower.gaps_found)
        return is_current and stored.keys <= self._keys

    async def _save_table(self, partition: int, catch_up: Callable[[], Awaitable[None]]) -> None:
        gaps_found = self._follower.gaps_found
        if (checkpoint := self._replica.checkpoint(partition)) is None:
            return
        # The copy may hold records of a recreated topic. Only a later probe can rule that out.
        await catch_up()
        if self._follower.gaps_found != gaps_found:
            return
        chunks = await in_thread(checkpoint.chunks)
        # Replicas write the same keys for the same state, so one of them need do it.
        await self._update_keys()
        if not chunks.keys() <= self._keys:
            await self._brokers.produce(self._topic, 0, [(*chunk, []) for chunk in chunks.items()])
        old_keys = superseded_keys(self._keys, chunks)
        await self._brokers.produce(self._topic, 0, [(key, None, []) for key in old_keys])
        self._stored[partition] = _Stored(checkpoint.position, gaps_found, frozenset(chunks))
        self._metrics.checkpoints.add("ok")
        self._metrics.last_checkpoint_timestamp_seconds.value = time.time()

    async def _update_keys(self) -> None:
        try:
            async for record in self._read(self._position, self._brokers):
                if record.value is None:
                    self._keys.discard(record.key or b"")
                else:
                    self._keys.add(record.key or b"")
                self._position = record.offset + 1
        except BrokerError:
            # The topic may have been recreated.
            self._keys, self._position = set(), 0
            raise

    async def _read(self, position: int, brokers: Brokers) -> AsyncIterator[Record]:
        """Reads to an end that moves: a set that is deleted meanwhile has its successor there."""
        position = max(position, await brokers.start_offset(self._topic, 0))
        while True:
            if chunk := (await brokers.fetch(self._topic, {0: position})).get(0):
                for record in chunk.records:
                    key = record.key or b""
                    if key.startswith(_DRAINS_KEY) and (epoch := key[len(_DRAINS_KEY) :]).isdigit():
                        self.drain_epoch = max(self.drain_epoch, int(epoch[:18]))
                    else:
                        yield record
                self._recalled_to = chunk.position
                # Compaction can remove the last offsets, and then nothing more will come.
                if chunk.position == position or chunk.position >= chunk.readable_end:
                    return
                position = chunk.position
