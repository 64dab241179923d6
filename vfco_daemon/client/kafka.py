"""The client over Kafka."""

import asyncio
import contextlib
import random
import ssl
import uuid
from collections.abc import AsyncIterator, Sequence
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.conn import collect_hosts
from aiokafka.errors import (
    AuthenticationFailedError,
    KafkaConnectionError,
    KafkaError,
    SaslAuthenticationFailed,
)
from msgspec.structs import replace

from vfco_daemon.client.base import Client, Receipt, encode
from vfco_daemon.client.errors import ClientError, UnreachableError
from vfco_daemon.core.drain_messages import DrainCall
from vfco_daemon.core.limits import DEFAULT_LIMITS
from vfco_daemon.core.messages import Event
from vfco_daemon.core.wire.decoding import decode_event
from vfco_daemon.errors import ArgumentError
from vfco_daemon.transports.kafka.connection import close
from vfco_daemon.transports.kafka.session import IDLE_SECONDS, REQUEST_SECONDS, Session, describe
from vfco_daemon.transports.kafka.topics import (
    CORRELATION_HEADERS,
    DRAINS_HEADER,
    REPLY_PARTITION_HEADER,
    REPLY_TOPIC_HEADERS,
    TICKET,
    Topics,
    ticket_key,
)

_CORRELATION = CORRELATION_HEADERS[0]


class KafkaClient(Client):
    """`timeout` bounds each call, in seconds. Further keywords, for TLS and SASL, go to aiokafka.

    `reply_topic` replaces the shared topic of replies; the daemon's `reply_topics` must allow it.
    """

    def __init__(
        self,
        bootstrap_servers: str | Sequence[str],
        *,
        topic_prefix: str = "vfco",
        reply_topic: str | None = None,
        timeout: float = 30.0,
        **connection: Any,
    ) -> None:
        servers = [bootstrap_servers] if isinstance(bootstrap_servers, str) else bootstrap_servers
        self._address = ",".join(servers)
        self._connection = {
            # aiokafka would wait on a forgotten connection for longer than a call may take.
            "connections_max_idle_ms": int(IDLE_SECONDS * 1000),
            **connection,
            "bootstrap_servers": self._address.split(","),
        }
        self._topics = Topics(topic_prefix)
        self._reply_topic = reply_topic or self._topics.replies
        self._timeout = timeout
        self._starting = asyncio.Lock()
        self._producer: AIOKafkaProducer | None = None
        self._existing: set[str] = set()
        self._inbox: _Inbox | None = None

    async def close(self) -> None:
        producer, inbox, self._producer, self._inbox = self._producer, self._inbox, None, None
        if inbox:
            await inbox.close()
        if producer:
            await close(producer)

    async def send(self, *events: Event, partition: int | None = None) -> Receipt:
        """Returns once the broker has stored the events, each keyed by its source."""
        topic = self._topics.failures
        values = [encode(event) for event in events]
        for value in values:
            # The daemon would divert a malformed event without a word to its sender.
            decode_event(value, DEFAULT_LIMITS)
        async with self._deadline(f"Kafka at {self._address} confirmed nothing"):
            producer = await self._producer_for(topic)
            if partition is not None and partition not in await producer.partitions_for(topic):
                raise ArgumentError(f"{topic} has no partition {partition}")
            deliveries = [
                await producer.send(topic, value, event.source.encode(), partition)
                for event, value in zip(events, values, strict=True)
            ]
            stored = await asyncio.gather(*deliveries)
        return Receipt({record.partition: record.offset for record in stored})

    async def _about_drains(self, call: DrainCall) -> bytes:
        request, offset = encode(replace(call, nonce=uuid.uuid4().hex)), b""
        if call != DrainCall():
            # The ticket proves the right to write events.
            async with self._deadline(f"Kafka at {self._address} confirmed nothing"):
                topic = self._topics.failures
                producer = await self._producer_for(topic)
                stored = await producer.send_and_wait(topic, TICKET, ticket_key(request), 0)
            offset = b"%d" % stored.offset
        return await self._exchange(request, (DRAINS_HEADER, offset))

    async def _exchange(self, request: bytes, *more_headers: tuple[str, bytes]) -> bytes:
        async with self._deadline(f"no daemon replied through Kafka at {self._address}"):
            producer = await self._producer_for(self._topics.requests, self._reply_topic)
            inbox = await self._open_inbox(producer)
            correlation = uuid.uuid4().hex.encode()
            headers = [
                (_CORRELATION, correlation),
                (REPLY_TOPIC_HEADERS[0], inbox.place.topic.encode()),
                (REPLY_PARTITION_HEADER, inbox.place.partition.to_bytes(4, "big")),
                *more_headers,
            ]
            reply = inbox.waiting[correlation] = asyncio.get_running_loop().create_future()
            try:
                await producer.send_and_wait(self._topics.requests, request, headers=headers)
                return bytes(await reply)
            finally:
                del inbox.waiting[correlation]

    @contextlib.asynccontextmanager
    async def _deadline(self, silence: str) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self._timeout):
                yield
        except TimeoutError:
            raise UnreachableError(f"{silence} in {self._timeout:g} s") from None
        except KafkaConnectionError as error:
            raise UnreachableError(
                f"cannot reach Kafka at {self._address}; if it is up, check TLS and SASL"
            ) from error
        except (KafkaError, OSError) as error:
            raise UnreachableError(f"Kafka at {self._address}: {error}") from error

    async def _producer_for(self, *topics: str) -> AIOKafkaProducer:
        async with self._starting:
            if self._producer is None:
                producer = AIOKafkaProducer(**{"enable_idempotence": True, **self._connection})
                async with _closed_on_error(producer):
                    await self._start(producer)
                self._producer = producer
            # Naming a missing topic may create it, and events sent there would reach no one.
            if not self._existing.issuperset(topics):
                self._existing = await _list_topics(self._producer)
            if missing := sorted(set(topics) - self._existing):
                raise ClientError(
                    f"Kafka has no topic {missing[0]}; check the prefix, or start the daemon"
                    " with --create-topics"
                )
            return self._producer

    async def _start(self, producer: AIOKafkaProducer) -> None:
        # aiokafka does not notice that a token was refused, and waits.
        if self._connection.get("sasl_mechanism") == "OAUTHBEARER":
            await self._check_login()
        try:
            await producer.start()
        except KafkaConnectionError:
            # It only logs why it could not connect.
            await self._check_login()
            raise

    async def _check_login(self) -> None:
        """Raises what TLS or SASL has against a connection, and no other failure."""
        security = ("security_", "ssl_", "sasl_")
        options = {k: v for k, v in self._connection.items() if k.startswith(security)}
        host, port, _ = collect_hosts(self._address)[0]
        # "PLAIN" is the default of aiokafka's clients, but not of its connections.
        session = Session(host, port, **{"sasl_mechanism": "PLAIN", **options})
        with contextlib.closing(session), contextlib.suppress(KafkaError, OSError, ValueError):
            try:
                await asyncio.wait_for(session.connect(), REQUEST_SECONDS)
            except (ssl.SSLError, AuthenticationFailedError, SaslAuthenticationFailed) as error:
                raise UnreachableError(
                    f"cannot reach Kafka at {self._address}; check TLS and SASL: {describe(error)}"
                ) from error

    async def _open_inbox(self, producer: AIOKafkaProducer) -> "_Inbox":
        async with self._starting:
            if self._inbox is None or self._inbox.reader.done():
                partitions = sorted(await producer.partitions_for(self._reply_topic))
                place = TopicPartition(self._reply_topic, random.choice(partitions))
                consumer = AIOKafkaConsumer(enable_auto_commit=False, **self._connection)
                async with _closed_on_error(consumer):
                    await consumer.start()
                    consumer.assign([place])
                    # The position is fixed before any request goes out, so no reply slips past.
                    await consumer.seek_to_end(place)
                self._inbox = _Inbox(consumer, place)
            return self._inbox


class _Inbox:
    """Reads one partition of the reply topic, and hands each reply to the call that awaits it."""

    def __init__(self, consumer: AIOKafkaConsumer, place: TopicPartition) -> None:
        self.place = place
        self.waiting: dict[bytes, asyncio.Future[bytes]] = {}
        self._consumer = consumer
        self.reader = asyncio.create_task(self._read())

    async def close(self) -> None:
        self.reader.cancel()
        await asyncio.wait([self.reader])
        await close(self._consumer)

    async def _read(self) -> None:
        cause = "the client was closed"
        try:
            async for record in self._consumer:
                # Requests are answered at least once, so a reply may come twice.
                reply = self.waiting.get(dict(record.headers).get(_CORRELATION, b""))
                if reply and not reply.done():
                    reply.set_result(record.value or b"")
        except KafkaError as error:
            cause = f"cannot read {self.place.topic}: {error}"
            await close(self._consumer)
        finally:
            for reply in self.waiting.values():
                if not reply.done():
                    reply.set_exception(UnreachableError(cause))


async def _list_topics(producer: AIOKafkaProducer) -> set[str]:
    try:
        cluster = await producer.client.fetch_all_metadata()
    except KafkaError:
        # It asks each broker once, and the login on an old connection may have expired.
        cluster = await producer.client.fetch_all_metadata()
    return set(cluster.topics())


@contextlib.asynccontextmanager
async def _closed_on_error(client: AIOKafkaConsumer | AIOKafkaProducer) -> AsyncIterator[None]:
    try:
        yield
    except BaseException:
        await close(client)
        raise
