"""The consumer groups in which replicas share work."""

from aiokafka import AIOKafkaConsumer

from vfco_daemon.config import Settings
from vfco_daemon.transports.kafka.brokers import Cluster
from vfco_daemon.transports.kafka.session import REQUEST_SECONDS


def group_of(settings: Settings, feed: str | None = None) -> str:
    """The group of the requests, or of a feed."""
    group = settings.kafka_group or f"{settings.topic_prefix}.daemon"
    return f"{group}.feed.{feed}" if feed else group


def new_consumer(
    cluster: Cluster, settings: Settings, group: str, assignor: object
) -> AIOKafkaConsumer:
    session_ms = int(settings.kafka_session_timeout * 1000)
    return AIOKafkaConsumer(
        **cluster.client_options(),
        group_id=group,
        enable_auto_commit=False,
        partition_assignment_strategy=[assignor],
        session_timeout_ms=session_ms,
        heartbeat_interval_ms=min(1000, session_ms // 5),
        # Joining a group can take a whole session.
        request_timeout_ms=session_ms + int(REQUEST_SECONDS * 1000),
        metadata_max_age_ms=10_000,
    )
