"""Answers this replica's share of the request topic, at least once."""

import asyncio
import contextlib

from aiokafka import AIOKafkaConsumer
from aiokafka.errors import KafkaError

from vfco_daemon.service.responder import Responder
from vfco_daemon.transports.kafka.agreement import Agreement
from vfco_daemon.transports.kafka.answering import Answering
from vfco_daemon.transports.kafka.backoff import Backoff, first_error
from vfco_daemon.transports.kafka.brokers import BrokerError, Brokers, Cluster
from vfco_daemon.transports.kafka.connection import close
from vfco_daemon.transports.kafka.drain_calls import DrainCalls
from vfco_daemon.transports.kafka.follower import Follower
from vfco_daemon.transports.kafka.groups import group_of, new_consumer
from vfco_daemon.transports.kafka.member import HANDOVER_SECONDS, Member
from vfco_daemon.transports.kafka.replies import Replies
from vfco_daemon.transports.kafka.topics import Topics

_WATCH_SECONDS = 2.0
_RELOAD_SECONDS = 1.0


class Requests:
    """Holds a membership of the consumer group, and takes a new one whenever that fails.

    The new one starts at the committed offsets, so no request is lost, and a reply that could
    not be written is worked out afresh, not delivered late.
    """

    def __init__(self, cluster: Cluster, follower: Follower, responder: Responder) -> None:
        self._cluster = cluster
        self._follower = follower
        self._settings = settings = responder.settings
        self._responder = responder
        metrics = responder.metrics
        self._topics = Topics(settings.topic_prefix)
        self._backoff = Backoff("answer requests", lambda: metrics.kafka_errors.add("requests"))
        self._agreement = Agreement(responder.replica)
        self._member: Member | None = None

    async def run(self) -> None:
        await self._responder.replica.wait_ready()
        while True:
            try:
                with contextlib.closing(Brokers(self._cluster)) as brokers:
                    await self._serve(brokers)
            except* (BrokerError, KafkaError) as failures:
                self._backoff.report(first_error(failures))
            await self._backoff.pause()

    async def finish(self) -> None:
        """Takes no more requests, and commits those in hand once they are answered."""
        if self._member is not None:
            await self._member.hand_over()

    async def _serve(self, brokers: Brokers) -> None:
        # Asked first, because the consumer would create a missing topic where the broker lets it.
        await brokers.leaders(self._topics.requests)
        await brokers.leaders(self._topics.replies)
        self._agreement.update()
        consumer = new_consumer(
            self._cluster, self._settings, group_of(self._settings), self._agreement
        )
        replies = Replies(brokers, self._responder)
        answering = Answering(
            replies, self._follower, self._responder, DrainCalls(brokers, self._responder)
        )
        self._member = member = Member(self._cluster, consumer, answering, replies)
        try:
            await consumer.start()
            consumer.subscribe([self._topics.requests], listener=member)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(replies.run())
                tasks.create_task(member.keep_reading())
                tasks.create_task(member.keep_committing())
                tasks.create_task(self._watch(brokers))
                tasks.create_task(self._announce_reloads(consumer, member))
        finally:
            self._member = None
            await close(consumer, HANDOVER_SECONDS)

    async def _announce_reloads(self, consumer: AIOKafkaConsumer, member: Member) -> None:
        """The others hear of a new topology only when this replica joins the group again."""
        while True:
            await asyncio.sleep(_RELOAD_SECONDS)
            if self._agreement.update():
                await member.hand_over()
                consumer.subscribe([self._topics.requests], listener=member)

    async def _watch(self, brokers: Brokers) -> None:
        """The consumer never reports a dead cluster, nor returns to its bootstrap addresses."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            await brokers.leaders(self._topics.requests)
            self._backoff.clear()
