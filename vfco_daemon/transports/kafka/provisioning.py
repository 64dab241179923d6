"""Creates the topics that are missing, and warns of those that have a single copy."""

import asyncio
import contextlib
import logging

from vfco_daemon.service.replica import Replica
from vfco_daemon.transports.kafka.backoff import Backoff
from vfco_daemon.transports.kafka.brokers import (
    BrokerError,
    Brokers,
    MissingError,
    NonRetriableError,
    TooFewBrokersError,
)
from vfco_daemon.transports.kafka.topics import TopicPlan, Topics

_log = logging.getLogger(__name__)

_MOST_COPIES = 3
_SHOWING_SECONDS = 0.05


class Provisioning:
    def __init__(self, brokers: Brokers, replica: Replica) -> None:
        self._brokers = brokers
        self._replica = replica
        self._settings = settings = replica.settings
        self._plans = Topics(settings.topic_prefix).plans(settings.request_partitions)
        feeds = {feed.topic for feed in settings.feeds.values() if feed.topic}
        self._plans += [TopicPlan(topic, 1, {}) for topic in sorted(feeds)]
        self._backoff = Backoff(
            "create the topics", lambda: replica.metrics.kafka_errors.add("connect")
        )
        self._lacking_brokers: list[TopicPlan] = []
        self._warned_of: list[str] = []

    async def create_topics(self) -> None:
        """Returns once the cluster has taken or refused each."""
        plans = list(self._plans)
        while plans:
            try:
                await self._create_if_missing(plans[0])
            except NonRetriableError as error:
                # Somebody else may create it. Until then, the part that needs it says so.
                self._backoff.report(error)
                if isinstance(error, TooFewBrokersError):
                    self._lacking_brokers.append(plans[0])
            except BrokerError as error:
                self._replica.report_problem(str(error))
                self._backoff.report(error)
                await self._backoff.pause()
                continue
            del plans[0]

    async def run(self) -> None:
        """Watches for brokers that join later."""
        while True:
            # A cluster that is out of reach is for the probe to report.
            with contextlib.suppress(BrokerError):
                await self._warn_of_single_copies()
            for plan in list(self._lacking_brokers):
                with contextlib.suppress(BrokerError):
                    await self._create_if_missing(plan)
                    self._lacking_brokers.remove(plan)
            await asyncio.sleep(1.0 if self._lacking_brokers else self._settings.stale_after)

    async def _create_if_missing(self, plan: TopicPlan) -> None:
        """Returns once the topic shows, which is a moment after it was created."""
        while True:
            with contextlib.suppress(MissingError):
                await self._brokers.leaders(plan.name)
                return
            if not await self._create(plan):
                await asyncio.sleep(_SHOWING_SECONDS)

    async def _create(self, plan: TopicPlan) -> bool:
        """Asks for the most copies first: Kafka counts brokers that are down, but lists none."""
        most = self._settings.replication_factor or _MOST_COPIES
        # Of brokers that have never started, only the cluster's default can tell.
        fewest = self._settings.replication_factor or await self._brokers.default_copies()
        for copies in range(most, min(most, fewest), -1):
            with contextlib.suppress(TooFewBrokersError):
                return await self._create_with(plan, copies)
        return await self._create_with(plan, min(most, fewest))

    async def _create_with(self, plan: TopicPlan, copies: int) -> bool:
        config = plan.config_for(copies, self._settings.topic_settings)
        is_new = await self._brokers.create_topic(plan._replace(config=config), copies)
        if is_new:
            _log.info("created a topic", extra={"topic": plan.name, "copies": copies})
        return is_new

    async def _warn_of_single_copies(self) -> None:
        if self._settings.replication_factor == 1:
            return
        num_brokers, copies = await self._brokers.count_copies([plan.name for plan in self._plans])
        single = sorted(topic for topic, count in copies.items() if count == 1)
        if num_brokers > 1 and single and single != self._warned_of:
            self._warned_of = single
            _log.warning(
                "topics have a single copy, which one broker's loss takes with it: "
                "add copies with kafka-reassign-partitions",
                extra={"topics": ", ".join(single), "brokers": num_brokers},
            )
