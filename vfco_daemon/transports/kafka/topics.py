"""The names of the topics and headers, and how each topic is created."""

import hashlib
from collections.abc import Mapping
from typing import NamedTuple

# Spring Kafka's name first, then FastStream's.
CORRELATION_HEADERS = ("kafka_correlationId", "correlation_id")
REPLY_TOPIC_HEADERS = ("kafka_replyTopic", "reply_to")
REPLY_PARTITION_HEADER = "kafka_replyPartition"
# Marks a request about drains. Its value is the offset of the request's ticket, if it needs one.
DRAINS_HEADER = "vfco_drains"
TICKET = b'{"source":"vfco/tickets","up":[]}'

_HOUR_MS = 3_600_000
_KINDS = ("failures.", "requests.", "replies.", "notices.", "rejected.", "checkpoints.", "drains.")


def ticket_key(request: bytes) -> bytes:
    return hashlib.sha256(request).hexdigest().encode()


class TopicPlan(NamedTuple):
    name: str
    partitions: int
    config: dict[str, str]

    def config_for(self, copies: int, changes: Mapping[str, str]) -> dict[str, str]:
        """With `topic_settings`, whose names may begin with one topic's, such as `failures.`."""
        config = self.config | {"min.insync.replicas": str(max(1, copies - 1))}
        own = f"{self.name.rpartition('.')[2]}."
        config |= {name: value for name, value in changes.items() if not name.startswith(_KINDS)}
        config |= {n.removeprefix(own): value for n, value in changes.items() if n.startswith(own)}
        return {name: value for name, value in config.items() if value != "default"}


class Topics:
    """The seven topics under one prefix."""

    def __init__(self, prefix: str) -> None:
        self.failures = f"{prefix}.failures"
        self.requests = f"{prefix}.requests"
        self.replies = f"{prefix}.replies"
        self.notices = f"{prefix}.notices"
        self.rejected = f"{prefix}.rejected"
        self.checkpoints = f"{prefix}.checkpoints"
        self.drains = f"{prefix}.drains"

    def plans(self, request_partitions: int) -> list[TopicPlan]:
        # The broker's clock orders events and ages requests: a producer's may be wrong.
        broker_time = {"message.timestamp.type": "LogAppendTime"}
        whole = {"cleanup.policy": "delete", "unclean.leader.election.enable": "false"}
        short_lived = {"retention.ms": str(24 * _HOUR_MS)}
        # Only closed segments are compacted, and a start reads all that is not.
        compacted = {
            "cleanup.policy": "compact",
            "segment.ms": str(_HOUR_MS // 6),
            "segment.bytes": str(64 << 20),
            "min.cleanable.dirty.ratio": "0.1",
            "delete.retention.ms": str(_HOUR_MS),
        }
        # By size alone: snapshots are written by size too, so one is kept even if no replica runs.
        by_size = {
            "retention.ms": "-1",
            "retention.bytes": str(16 << 20),
            "segment.bytes": str(64 << 20),
        }
        return [
            TopicPlan(self.failures, 1, broker_time | whole),
            TopicPlan(self.requests, request_partitions, broker_time | short_lived),
            TopicPlan(self.replies, request_partitions, short_lived),
            TopicPlan(self.notices, 1, {}),
            TopicPlan(self.rejected, 1, {}),
            TopicPlan(self.checkpoints, 1, compacted),
            TopicPlan(self.drains, 1, broker_time | whole | by_size),
        ]
