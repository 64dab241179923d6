"""Kafka as the replica's event log, and the order in which its parts start and stop."""

import asyncio
import contextlib
from collections.abc import Sequence

from vfco_daemon.errors import ArgumentError, LimitError
from vfco_daemon.service.feeding import Feeding
from vfco_daemon.service.responder import Responder
from vfco_daemon.transports.kafka.brokers import (
    BrokerError,
    Brokers,
    Cluster,
    NonRetriableError,
    TooLargeError,
)
from vfco_daemon.transports.kafka.checkpoints import Checkpoints
from vfco_daemon.transports.kafka.connection import connection_options
from vfco_daemon.transports.kafka.drain_log import KafkaDrainLog
from vfco_daemon.transports.kafka.feeds.member import FeedMember
from vfco_daemon.transports.kafka.follower import Follower
from vfco_daemon.transports.kafka.probe import Probe
from vfco_daemon.transports.kafka.provisioning import Provisioning
from vfco_daemon.transports.kafka.rejected import Rejected
from vfco_daemon.transports.kafka.requests import Requests
from vfco_daemon.transports.kafka.topics import Topics

_FINISHING_SHARE = 0.3
"""Of the shutdown deadline. Leaving the consumer group comes after it."""


class KafkaTransport:
    """An `EventLog` that also answers the request topic, and reads the feeds' topics."""

    def __init__(self, responder: Responder, feeds: Sequence[Feeding] = ()) -> None:
        self._settings = settings = responder.settings
        self._replica = replica = responder.replica
        self._metrics = metrics = responder.metrics
        self._topics = topics = Topics(settings.topic_prefix)
        cluster = Cluster(connection_options(settings))
        # Neither a probe nor an event waits behind a checkpoint or a heap of rejected records.
        self._writing, self._probing, self._background = (Brokers(cluster) for _ in range(3))
        self._provisioning = Provisioning(self._probing, replica)
        self._rejected = Rejected(self._background, topics, metrics)
        self._follower = follower = Follower(cluster, topics.failures, replica, self._rejected)
        self._checkpoints = Checkpoints(self._background, topics.checkpoints, follower, replica)
        self._drains = KafkaDrainLog(cluster, self._checkpoints, replica)
        self._probe = Probe(self._probing, follower, self._checkpoints, replica)
        self._requests = Requests(cluster, follower, responder)
        self._feeds = [FeedMember(cluster, feeding, replica) for feeding in feeds]

    async def run(self) -> None:
        try:
            if self._settings.create_topics:
                await self._provisioning.create_topics()
            await self._run_parts()
        finally:
            self._follower.stop()
            self._drains.close()
            for brokers in (self._writing, self._probing, self._background):
                brokers.close()

    async def append(self, values: Sequence[bytes], partition: int = 0) -> int:
        topic = self._topics.failures
        try:
            if not await self._writing.prepare_write(topic, partition):
                raise ArgumentError(f"{topic} has no partition {partition}")
            return await self._writing.produce(topic, partition, [(None, v, []) for v in values])
        except TooLargeError as error:
            raise LimitError(f"the events are larger than the topic takes: {error}") from error
        except BrokerError:
            self._metrics.kafka_errors.add("append")
            raise

    async def catch_up(self) -> None:
        await self._probe.catch_up()

    async def publish_notice(self, key: bytes, value: bytes) -> None:
        await self._background.produce(self._topics.notices, 0, [(key, value, [])])

    async def _run_parts(self) -> None:
        probing = asyncio.create_task(self._probe.run())
        answering = asyncio.create_task(self._requests.run())
        routines = self._keep_saving(), self._rejected.run(), self._provisioning.run()
        feeds = [feed.run() for feed in self._feeds]
        chores = [
            asyncio.create_task(routine) for routine in (*routines, self._drains.run(), *feeds)
        ]
        parts = [probing, answering, *chores]
        try:
            # No part ends, except by a bug.
            ended, _ = await asyncio.wait(parts, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        except asyncio.CancelledError:
            for chore in chores:
                chore.cancel()
            # One that is cancelled in a request drops the connection that `_finish` needs.
            await asyncio.wait(chores)
            await self._finish()
            raise
        finally:
            for part in parts:
                part.cancel()
            await asyncio.wait(parts)

    async def _finish(self) -> None:
        """Spares the next start some work. Nothing is lost without it."""
        if not (self._replica.is_ready and self._metrics.kafka_connected.value):
            return
        with contextlib.suppress(TimeoutError, BrokerError):
            async with asyncio.timeout(self._settings.shutdown_timeout * _FINISHING_SHARE):
                await self._requests.finish()
                with contextlib.suppress(NonRetriableError):
                    await self._rejected.flush()
                await self._checkpoints.save(self.catch_up)

    async def _keep_saving(self) -> None:
        await self._replica.wait_ready()
        while True:
            await asyncio.sleep(self._settings.checkpoint_interval)
            await self._checkpoints.save(self.catch_up)
