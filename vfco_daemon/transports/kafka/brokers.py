"""Single requests to Kafka's brokers, over aiokafka's connections.

aiokafka's consumer and producer retry out of sight, for ever, and create topics that they miss.
A dead broker then looks like a quiet topic, and an event that was reported as failed can be
written minutes later, over a newer one. Here each request either succeeds or raises.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import (
    AsyncIterator,
    Awaitable,
    Callable,
    Iterable,
    Iterator,
    Mapping,
    Sequence,
)
from functools import partial
from typing import Any, TypeVar

from aiokafka import errors
from aiokafka.conn import collect_hosts
from aiokafka.protocol.admin import ApiVersionRequest, CreateTopicsRequest, DescribeConfigsRequest
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.protocol.coordination import FindCoordinatorRequest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.offset import OffsetRequest
from aiokafka.protocol.produce import ProduceRequest

from vfco_daemon.service.log import LogError
from vfco_daemon.transports.kafka.chunks import Chunk, Pace, gather, unpack
from vfco_daemon.transports.kafka.records import Message, pack
from vfco_daemon.transports.kafka.session import REQUEST_SECONDS, Session, describe
from vfco_daemon.transports.kafka.topics import TopicPlan

_log = logging.getLogger(__name__)

Address = tuple[str, int]
Leaders = Mapping[int, Address | None]
"""Every partition of a topic, with the broker that leads it just now, if any does."""

_Result = TypeVar("_Result")

_RETRY_SECONDS = 5.0
_RETRY_PAUSE_SECONDS = 0.1
_CONFIG_SECONDS = 2.0
_BROKER_WAIT_MS = 4000
_FETCH_BYTES = 4 << 20
_PARTITION_FETCH_BYTES = 1 << 20
_CACHED_TOPICS = 1024
_READ_UNCOMMITTED, _READ_COMMITTED = 0, 1
_LATEST, _EARLIEST = -1, -2
_ALL_REPLICAS = -1
_TOPIC_RESOURCE, _BROKER_RESOURCE = 2, 4
_GROUP_COORDINATOR = 0
# aiokafka has no class for this code.
_INVALID_RECORD = 87


class BrokerError(LogError):
    """A request failed. It may succeed later."""


class NonRetriableError(BrokerError):
    """The broker will refuse the request again, until somebody changes something."""


class MissingError(NonRetriableError):
    """The topic, or the partition, does not exist."""


class TooLargeError(NonRetriableError):
    """A batch is larger than the topic takes."""


class TooFewBrokersError(NonRetriableError):
    """The cluster cannot hold so many copies of a topic."""


class OutOfRangeError(BrokerError):
    """The partition does not hold the offset: not any more, or not yet."""


async def retrying(request: Callable[..., Awaitable[_Result]], *arguments: object) -> _Result:
    """Tries for long enough that a new leader can be chosen."""
    deadline = time.monotonic() + _RETRY_SECONDS
    while True:
        try:
            return await request(*arguments)
        except BrokerError as error:
            if (
                isinstance(error, NonRetriableError | OutOfRangeError)
                or time.monotonic() > deadline
            ):
                raise
        await asyncio.sleep(_RETRY_PAUSE_SECONDS)


def _check(code: int, subject: str, detail: str | None = None) -> None:
    if not code:
        return
    if code == _INVALID_RECORD:
        raise NonRetriableError(
            f"{subject} refuses the record, as a compacted topic does without a key"
        )
    cause = errors.for_code(code)
    kind = BrokerError if cause.retriable or cause is errors.UnknownError else NonRetriableError
    if cause is errors.OffsetOutOfRangeError:
        kind = OutOfRangeError
    elif cause in (errors.MessageSizeTooLargeError, errors.RecordListTooLargeError):
        kind = TooLargeError
    elif cause is errors.InvalidReplicationFactorError:
        kind = TooFewBrokersError
    raise kind(f"{subject}: {detail or cause.message} (Kafka error {code})")


def by_leader(leaders: Leaders) -> dict[Address, list[int]]:
    """The partitions that each broker leads."""
    led: dict[Address, list[int]] = {}
    for partition, leader in leaders.items():
        if leader is not None:
            led.setdefault(leader, []).append(partition)
    return led


class Cluster:
    """How to connect, and every broker that has been heard of: the first ones may be gone."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = dict(options)
        hosts = collect_hosts(self.options.pop("bootstrap_servers"))
        self._bootstrap: list[Address] = [(host, port) for host, port, _ in hosts]
        self.contacts = list(self._bootstrap)
        """Whom to ask about the cluster, in this order."""

    def learn(self, addresses: Iterable[Address]) -> None:
        known = dict.fromkeys([*addresses, *self._bootstrap])
        kept = [address for address in self.contacts if address in known]
        self.contacts = list(dict.fromkeys([*kept, *known]))

    def demote(self, address: Address) -> None:
        self.contacts.sort(key=lambda contact: contact == address)

    def client_options(self) -> dict[str, Any]:
        """For one of aiokafka's own clients."""
        servers = [f"[{h}]:{port}" if ":" in h else f"{h}:{port}" for h, port in self.contacts]
        return {**self.options, "bootstrap_servers": servers}


class Brokers:
    """One connection to each broker, opened when needed.

    A broker serves a connection's requests one by one, so work that must not queue behind other
    work gets an instance of its own.
    """

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._connections: dict[Address, Session] = {}
        self._connecting: dict[Address, asyncio.Lock] = {}
        self._leaders: dict[str, Leaders] = {}

    def close(self) -> None:
        """Drops the connections. A later request opens new ones."""
        while self._connections:
            self._connections.popitem()[1].close()

    async def leaders(self, topic: str) -> Leaders:
        """Asks afresh, and never creates the topic."""
        self._leaders.pop(topic, None)
        response = await self._ask_any(MetadataRequest([topic], allow_auto_topic_creation=False))
        addresses = {node: (host, port) for node, host, port, *_ in response.brokers}
        self._cluster.learn(addresses.values())
        code, _, _, partitions = response.topics[0]
        if code == errors.UnknownTopicOrPartitionError.errno:
            raise MissingError(f"the topic {topic} does not exist")
        _check(code, topic)
        leaders = {partition: addresses.get(node) for _, partition, node, *_ in partitions}
        if len(self._leaders) >= _CACHED_TOPICS:
            self._leaders.clear()
        self._leaders[topic] = leaders
        return leaders

    async def partition_count(self, topic: str) -> int:
        """As last seen."""
        return len(self._leaders.get(topic) or await self.leaders(topic))

    async def start_offset(self, topic: str, partition: int) -> int:
        leaders = {partition: (await self.leaders(topic)).get(partition)}
        return (await self.start_offsets(topic, leaders))[partition]

    async def start_offsets(self, topic: str, leaders: Leaders) -> dict[int, int]:
        return await self._list_offsets(topic, leaders, _EARLIEST)

    async def end_offsets(self, topic: str, leaders: Leaders) -> dict[int, int]:
        """The ends past any open transaction, which hides acknowledged records behind it."""
        return await self._list_offsets(topic, leaders, _LATEST)

    async def _list_offsets(self, topic: str, leaders: Leaders, which: int) -> dict[int, int]:
        offsets = {}
        for leader, partitions in by_leader(leaders).items():
            wanted = [(topic, [(partition, which) for partition in partitions])]
            response = await self._ask(leader, OffsetRequest(-1, _READ_UNCOMMITTED, wanted))
            for partition, code, _, offset in response.topics[0][1]:
                _check(code, f"partition {partition} of {topic}")
                offsets[partition] = offset
        if unled := leaders.keys() - offsets.keys():
            raise BrokerError(f"partition {min(unled)} of {topic} has no leader")
        return offsets

    async def committed(self, group: str, topic: str, partitions: Iterable[int]) -> dict[int, int]:
        """A consumer group's offsets, for the partitions that have one."""
        subject = f"the group {group}"
        found = await self._ask_any(FindCoordinatorRequest(group, _GROUP_COORDINATOR))
        _check(found.error_code, subject)
        request = OffsetFetchRequest(group, [(topic, list(partitions))])
        response = await self._ask((found.host, found.port), request)
        _check(getattr(response, "error_code", 0), subject)
        offsets = {}
        for _, answers in response.topics:
            for partition, offset, _, code in answers:
                _check(code, subject)
                if offset >= 0:
                    offsets[partition] = offset
        return offsets

    async def fetch(
        self,
        topic: str,
        positions: Mapping[int, int],
        wait_ms: int = 0,
        partition_bytes: int = _PARTITION_FETCH_BYTES,
    ) -> dict[int, Chunk]:
        """Reads committed records of partitions that share a leader: a few MB of each."""
        packed = await self.fetch_packed(topic, positions, wait_ms, partition_bytes)
        with self._forgetting_on_error(topic):
            chunks = {partition: await gather(each) for partition, each in packed.items()}
        for partition, chunk in chunks.items():
            if chunk.unreadable:
                place = {"topic": topic, "partition": partition}
                _log.error("records are skipped", extra={**place, "reason": chunk.unreadable})
        return chunks

    async def fetch_packed(
        self,
        topic: str,
        positions: Mapping[int, int],
        wait_ms: int,
        partition_bytes: int = _PARTITION_FETCH_BYTES,
    ) -> dict[int, AsyncIterator[Chunk]]:
        """All that the broker sends. It is unpacked only as its chunks are asked for."""
        wanted = [(topic, [(*position, partition_bytes) for position in positions.items()])]
        request = FetchRequest(wait_ms, 1, _FETCH_BYTES, _READ_COMMITTED, wanted)
        packed: dict[int, AsyncIterator[Chunk]] = {}
        with self._forgetting_on_error(topic):
            response = await self._ask(await self._leader(topic, next(iter(positions))), request)
            pace = Pace()
            # A broker that throttles this client sends no topics.
            for _, partitions in response.topics:
                for partition, code, _, readable_end, _, aborted, *_, data in partitions:
                    subject = f"partition {partition} of {topic}"
                    _check(code, subject)
                    fetched = (data or b"", positions[partition], aborted or (), readable_end)
                    packed[partition] = _naming_errors(subject, unpack(*fetched, pace))
        return packed

    async def prepare_write(self, topic: str, partition: int) -> bool:
        """For a write that gets one try: finds the leader, and sees its connection answer.

        Returns False if the topic has no such partition.
        """
        started = time.monotonic()
        if partition not in await self.leaders(topic):
            return False
        leader = await self._leader(topic, partition)
        connection = self._connections.get(leader)
        if connection is not None and connection.answered_at < started:
            await self._ask(leader, ApiVersionRequest())
        return True

    async def produce(self, topic: str, partition: int, messages: Iterable[Message]) -> int:
        """Writes to every replica in sync, and returns the last offset. It never writes twice."""
        last_offset = -1
        with self._forgetting_on_error(topic):
            leader = await self._leader(topic, partition)
            for batch, count in pack(messages):
                content = [(topic, [(partition, batch)])]
                request = ProduceRequest(None, _ALL_REPLICAS, _BROKER_WAIT_MS, content)
                _, code, first_offset, *_ = (await self._ask(leader, request)).topics[0][1][0]
                _check(code, f"partition {partition} of {topic}")
                last_offset = first_offset + count - 1
        return last_offset

    async def topic_config(self, topic: str, names: Sequence[str]) -> dict[str, str]:
        """Empty if the broker will not say."""
        return await _config_from(self._ask_any, _TOPIC_RESOURCE, topic, names)

    async def default_copies(self) -> int:
        """What the cluster gives a topic that asks for no number; 1 if it will not say."""
        name = "default.replication.factor"
        # A broker describes only itself.
        for node, host, port, *_ in (await self._ask_any(MetadataRequest([]))).brokers[:1]:
            ask = partial(self._ask, (host, port))
            config = await _config_from(ask, _BROKER_RESOURCE, str(node), [name])
            if config.get(name, "").isdecimal():
                return max(1, int(config[name]))
        return 1

    async def count_copies(self, topics: Sequence[str]) -> tuple[int, dict[str, int]]:
        """The brokers that are up, and by topic the fewest copies that a partition has."""
        cluster = await self._ask_any(MetadataRequest(topics, allow_auto_topic_creation=False))
        return len(cluster.brokers), {
            topic: min(len(replicas) for _, _, _, replicas, *_ in partitions)
            for _, topic, _, partitions in cluster.topics
            if partitions
        }

    async def create_topic(self, plan: TopicPlan, copies: int) -> bool:
        """Returns False if it exists already."""
        cluster = await self._ask_any(MetadataRequest([]))
        addresses = {node: (host, port) for node, host, port, *_ in cluster.brokers}
        if cluster.controller_id not in addresses:
            raise BrokerError(f"cannot create {plan.name}: the cluster has no controller")
        topic = (plan.name, plan.partitions, copies, (), list(plan.config.items()))
        request = CreateTopicsRequest([topic], _BROKER_WAIT_MS, validate_only=False)
        response = await self._ask(addresses[cluster.controller_id], request)
        _, code, detail = response.topic_errors[0]
        if code == errors.TopicAlreadyExistsError.errno:
            return False
        if code == errors.InvalidReplicationFactorError.errno:
            detail = f"{detail} Start more brokers, or set replication_factor"
        elif code in (errors.PolicyViolationError.errno, errors.InvalidConfigurationError.errno):
            detail = f"{detail}; topic_settings and replication_factor change what is asked for"
        _check(code, f"cannot create {plan.name}", detail)
        return True

    async def _leader(self, topic: str, partition: int) -> Address:
        leaders = self._leaders.get(topic, {})
        if leaders.get(partition) is None:
            leaders = await self.leaders(topic)
        if partition not in leaders:
            raise MissingError(f"{topic} has no partition {partition}")
        if (leader := leaders[partition]) is None:
            raise BrokerError(f"partition {partition} of {topic} has no leader")
        return leader

    @contextlib.contextmanager
    def _forgetting_on_error(self, topic: str) -> Iterator[None]:
        """The leader may have moved. That holds for a caller who lost patience, too."""
        try:
            yield
        except BaseException:
            self._leaders.pop(topic, None)
            raise

    async def _ask_any(self, request: Any) -> Any:
        *others, last = self._cluster.contacts
        for address in others:
            with contextlib.suppress(BrokerError):
                return await self._ask(address, request)
        return await self._ask(last, request)

    async def _ask(self, address: Address, request: Any) -> Any:
        connection = None
        try:
            async with asyncio.timeout(REQUEST_SECONDS):
                known = self._connections.get(address)
                connection = await self._connect(address)
                try:
                    return await connection.ask(request)
                except errors.KafkaConnectionError:
                    # A write may have been stored, and a second copy could undo a later event.
                    if connection is not known or isinstance(request, ProduceRequest):
                        raise
                # That an old connection has ended says nothing of the broker.
                connection = await self._connect(address)
                return await connection.ask(request)
        except (errors.IncompatibleBrokerVersion, NotImplementedError) as error:
            raise NonRetriableError(
                f"broker {address[0]}:{address[1]} does not offer {type(request).__name__}"
            ) from error
        except (OSError, errors.KafkaError, ValueError) as error:  # SCRAM raises ValueError.
            if connection is not None:
                connection.abandon()
            self._cluster.demote(address)
            raise BrokerError(f"broker {address[0]}:{address[1]}: {describe(error)}") from error
        except asyncio.CancelledError:
            # The caller's deadline came first. A firewall may have forgotten this connection.
            if connection is not None:
                connection.abandon()
            raise

    async def _connect(self, address: Address) -> Session:
        async with self._connecting.setdefault(address, asyncio.Lock()):
            if (old := self._connections.get(address)) is not None:
                if old.is_reliable:
                    return old
                old.retire()
            connection = Session(*address, **self._cluster.options)
            await connection.connect()
            self._connections[address] = connection
            return connection


async def _config_from(
    ask: Callable[[Any], Awaitable[Any]], kind: int, subject: str, names: Sequence[str]
) -> dict[str, str]:
    """Nothing may depend on it: hosted brokers refuse DescribeConfigs in all manner of ways."""
    try:
        async with asyncio.timeout(_CONFIG_SECONDS):
            response = await ask(DescribeConfigsRequest([(kind, subject, names)]))
    except (BrokerError, TimeoutError):
        return {}
    return {
        name: value
        for code, _, _, _, entries in response.resources
        if not code
        for name, value, *_ in entries
        if name in names and value is not None
    }


async def _naming_errors(subject: str, chunks: AsyncIterator[Chunk]) -> AsyncIterator[Chunk]:
    try:
        async for chunk in chunks:
            yield chunk
    except Exception as error:  # aiokafka's readers raise errors of many kinds.
        raise BrokerError(f"{subject} cannot be decoded: {error}") from error
