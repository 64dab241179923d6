"""A replica's membership of a feed's consumer group.

One member reads every partition, since only then can it put a port's messages back in order. As
with requests, aiokafka's consumer only joins and commits.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment
from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError

from vfco_daemon.service.feeding import Feeding
from vfco_daemon.service.replica import Replica
from vfco_daemon.transports.kafka.backoff import Backoff, first_error
from vfco_daemon.transports.kafka.brokers import BrokerError, Brokers, Cluster
from vfco_daemon.transports.kafka.connection import close
from vfco_daemon.transports.kafka.feeds.lag import Lag
from vfco_daemon.transports.kafka.feeds.reader import Reader
from vfco_daemon.transports.kafka.groups import group_of, new_consumer
from vfco_daemon.transports.kafka.member import HANDOVER_SECONDS

_log = logging.getLogger(__name__)

_COMMIT_SECONDS = 0.1
_WATCH_SECONDS = 2.0


class _OldestTakesAll:
    """The replica that has run longest remembers most of what the feed has said."""

    name = "vfco-oldest"

    def __init__(self) -> None:
        self._started = b"%020d" % time.time_ns()

    def metadata(self, topics: Iterable[str]) -> Any:
        metadata = RoundRobinPartitionAssignor.metadata(topics)
        metadata.user_data = self._started
        return metadata

    def assign(self, cluster: Any, members: Mapping[str, Any]) -> Any:
        oldest = min(members, key=lambda member: (members[member].user_data, member))
        idle = ConsumerProtocolMemberAssignment(RoundRobinPartitionAssignor.version, [], b"")
        busy = RoundRobinPartitionAssignor.assign(cluster, {oldest: members[oldest]})
        return dict.fromkeys(members, idle) | busy

    def on_assignment(self, assignment: Any) -> None:
        pass


class FeedMember(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, cluster: Cluster, feeding: Feeding, replica: Replica) -> None:
        self._cluster, self._feeding, self._replica = cluster, feeding, replica
        self._name, self._topic = feeding.feed.name, feeding.feed.topic or ""
        self._group = group_of(replica.settings, self._name)
        self._assignor = _OldestTakesAll()
        self._backoff = Backoff(
            f"read the feed {self._name}", lambda: replica.metrics.kafka_errors.add("feeds")
        )
        self._lag = Lag(Brokers(cluster), self._group, feeding.feed, replica)
        self._consumer: AIOKafkaConsumer
        self._assignments: asyncio.Queue[list[int]] = asyncio.Queue()
        self._reading: asyncio.Task[None] | None = None
        self._committed: dict[int, int] = {}

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._lag.run())
            await self._replica.wait_ready()
            while True:
                try:
                    with contextlib.closing(Brokers(self._cluster)) as brokers:
                        await self._serve(brokers)
                except* (BrokerError, KafkaError) as failures:
                    self._backoff.report(first_error(failures))
                await self._backoff.pause()

    async def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._consumer.pause(*assigned)
        self._stop_reading()
        self._assignments.put_nowait(sorted(each.partition for each in assigned))

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        await self._hand_over()

    async def _serve(self, brokers: Brokers) -> None:
        # Asked first, because the consumer would create a missing topic where the broker lets it.
        await brokers.leaders(self._topic)
        settings = self._replica.settings
        self._consumer = new_consumer(self._cluster, settings, self._group, self._assignor)
        self._assignments = asyncio.Queue()
        try:
            await self._consumer.start()
            self._consumer.subscribe([self._topic], listener=self)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_reading())
                tasks.create_task(self._keep_committing())
                tasks.create_task(self._watch(brokers))
        finally:
            try:
                await self._hand_over()
            finally:
                await close(self._consumer, HANDOVER_SECONDS)

    async def _keep_reading(self) -> None:
        while True:
            if not (partitions := await self._assignments.get()):
                continue
            _log.info("reading a feed", extra={"feed": self._name, "partitions": len(partitions)})
            self._lag.stored, self._committed = {}, {}
            reader = Reader(self._cluster, self._feeding, self._lag)
            async with asyncio.TaskGroup() as tasks:
                self._reading = tasks.create_task(reader.read(self._group, partitions))

    async def _keep_committing(self) -> None:
        while True:
            await asyncio.sleep(_COMMIT_SECONDS)
            # It returns nothing, but raises the group's errors, and shows that we are alive.
            await self._consumer.getmany()
            with contextlib.suppress(CommitFailedError, IllegalStateError):  # A rebalance.
                await self._commit()

    async def _watch(self, brokers: Brokers) -> None:
        """The consumer never reports a dead cluster."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            await brokers.leaders(self._topic)
            self._backoff.clear()

    async def _commit(self) -> None:
        if (stored := dict(self._lag.stored)) and stored != self._committed:
            offsets = {TopicPartition(self._topic, each): at for each, at in stored.items()}
            await self._consumer.commit(offsets)
            self._committed = stored

    async def _hand_over(self) -> None:
        self._stop_reading()
        try:
            with contextlib.suppress(TimeoutError, KafkaError):
                async with asyncio.timeout(HANDOVER_SECONDS):
                    await self._commit()
        finally:
            self._lag.stored = {}

    def _stop_reading(self) -> None:
        if self._reading is not None:
            self._reading.cancel()
