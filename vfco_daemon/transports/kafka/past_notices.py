"""Reads the end of the notices topic, for the history of a replica that has just started."""

import contextlib
from collections import deque

import msgspec

from vfco_daemon.config import Settings
from vfco_daemon.core.messages import Notice
from vfco_daemon.core.wire.decoding import UNREADABLE
from vfco_daemon.service.threads import in_thread
from vfco_daemon.transports.kafka.brokers import Brokers, Cluster
from vfco_daemon.transports.kafka.connection import connection_options
from vfco_daemon.transports.kafka.topics import Topics

_DECODER = msgspec.json.Decoder(Notice)


async def past_notices(settings: Settings) -> list[Notice]:
    """As many as the history holds, with each replica's copy of them. Raises BrokerError."""
    topic = Topics(settings.topic_prefix).notices
    values, size = deque[bytes](), 0
    with contextlib.closing(Brokers(Cluster(connection_options(settings)))) as brokers:
        leaders = {0: (await brokers.leaders(topic)).get(0)}
        start = (await brokers.start_offsets(topic, leaders))[0]
        end = (await brokers.end_offsets(topic, leaders))[0]
        position = max(start, end - settings.history_max_notices)
        while position < end:
            if (chunk := (await brokers.fetch(topic, {0: position})).get(0)) is None:
                continue
            for value in filter(None, (record.value for record in chunk.records)):
                values.append(value)
                size += len(value)
                while size > settings.history_max_bytes:
                    size -= len(values.popleft())
            position = end if chunk.position == position else chunk.position
    return await in_thread(lambda: list(filter(None, map(_decoded, values))))


def _decoded(value: bytes) -> Notice | None:
    try:
        return _DECODER.decode(value)
    except UNREADABLE:
        return None
