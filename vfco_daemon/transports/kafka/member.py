"""One membership of the consumer group that shares the request topic.

aiokafka's consumer joins, sends heartbeats and commits. Its partitions stay paused, and are read
through `Brokers` instead: that reports a dead broker, and is not stopped by an odd header.
"""

import asyncio
import contextlib
import logging
from collections import deque
from collections.abc import Collection
from itertools import islice

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError

from vfco_daemon.transports.kafka.answering import Answering
from vfco_daemon.transports.kafka.brokers import Brokers, Cluster, OutOfRangeError, retrying
from vfco_daemon.transports.kafka.replies import Replies, Uncommitted

_log = logging.getLogger(__name__)

HANDOVER_SECONDS = 1.0
_COMMIT_SECONDS = 0.5
_POLL_MS = 1000


class Member(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        cluster: Cluster,
        consumer: AIOKafkaConsumer,
        answering: Answering,
        replies: Replies,
    ) -> None:
        self._cluster = cluster
        self._consumer = consumer
        self._answering = answering
        self._replies = replies
        self._assignments: asyncio.Queue[Collection[TopicPartition]] = asyncio.Queue()
        self._readers: list[asyncio.Task[None]] = []
        # In the order read. A run leaves only by a commit that covers it.
        self._runs: dict[TopicPartition, deque[Uncommitted]] = {}

    async def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._consumer.pause(*assigned)
        self._stop_reading()
        self._assignments.put_nowait(assigned)

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        await self.hand_over()

    async def hand_over(self) -> None:
        """Stops reading, and commits what it can, to spare the next owner answering it again."""
        self._stop_reading()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(HANDOVER_SECONDS):
                await self._replies.wait_until(self._owes_nothing)
        with contextlib.suppress(TimeoutError, KafkaError):
            async with asyncio.timeout(HANDOVER_SECONDS):
                await self._commit()
        self._runs = {}

    async def keep_reading(self) -> None:
        while True:
            assigned = sorted(await self._assignments.get())
            async with asyncio.TaskGroup() as readers:
                self._readers = [readers.create_task(self._read(each)) for each in assigned]
                partitions = [each.partition for each in assigned]
                _log.info("answering requests", extra={"partitions": partitions})

    async def keep_committing(self) -> None:
        while True:
            await asyncio.sleep(_COMMIT_SECONDS)
            # It returns nothing, but raises the group's errors, and shows that we are alive.
            await self._consumer.getmany()
            with contextlib.suppress(CommitFailedError, IllegalStateError):  # A rebalance.
                await self._commit()

    def _stop_reading(self) -> None:
        for reader in self._readers:
            reader.cancel()

    def _owes_nothing(self) -> bool:
        return not any(run.owed for runs in self._runs.values() for run in runs)

    async def _commit(self) -> None:
        settled = {}
        for partition, runs in self._runs.items():
            while len(runs) > 1 and not runs[0].owed and not runs[1].owed:
                runs.popleft()
            if runs and not runs[0].owed:
                settled[partition] = runs[0]
        if settled:
            await self._consumer.commit({p: run.next_offset for p, run in settled.items()})
        for partition, run in settled.items():
            if (left := self._runs.get(partition)) and left[0] is run:
                left.popleft()

    async def _read(self, assigned: TopicPartition) -> None:
        topic, partition = assigned
        runs = self._runs[assigned] = deque()
        brokers = Brokers(self._cluster)
        position = await self._consumer.committed(assigned) or 0
        with contextlib.closing(brokers):
            while True:
                try:
                    chunks = await retrying(brokers.fetch, topic, {partition: position}, _POLL_MS)
                except OutOfRangeError:
                    position = await retrying(brokers.start_offset, topic, partition)
                    continue
                if (chunk := chunks.get(partition)) is None or chunk.position == position:
                    continue
                unanswered = iter(chunk.records)
                while requests := list(islice(unanswered, self._answering.slice_length)):
                    await self._answering.give_way()
                    runs.append(Uncommitted(partition, requests[-1].offset + 1, len(requests)))
                    self._answering.answer(requests, runs[-1])
                # Transaction markers may follow the last request.
                position = chunk.position
                runs.append(Uncommitted(partition, position, owed=0))
