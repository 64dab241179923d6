"""One test's topics and daemons, driven through confluent-kafka: a client that we do not use."""

import contextlib
import itertools
import json
import logging
import os
import signal

from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import (
    AdminClient,
    AlterConfigOpType,
    ConfigEntry,
    ConfigResource,
    NewPartitions,
    NewTopic,
    OffsetSpec,
)

from tests.daemon.process import DEADLINE_SECONDS, DaemonProcess, wait_for
from tests.kafka.broker import new_prefix

QUICK = {
    "stale_after": 3,
    "kafka_session_timeout": 3,
    "notice_delay": 0.05,
    "create_topics": True,
    "terminals": "root",
}


def encoded(value):
    return value if value is None or isinstance(value, bytes) else json.dumps(value).encode()


def content(record):
    return json.loads(record.value())


def refusal(reply):
    """The error's code, or None for an answer."""
    return None if reply["ok"] else reply["error"]["code"]


def is_stale(daemon):
    return daemon.state()["as_of"]["stale"]


def wait_until_stale(daemon, reason):
    """Checks every place where staleness must show."""
    wait_for(lambda: reason in " ".join(daemon.state()["stale_reasons"]))
    assert daemon.query(op="connected", u="root", v="root")["as_of"]["stale"]
    assert daemon.metric("vfco_stale") == 1
    assert refusal(daemon.query(op="cut", nodes=[])) == "stale"


def wait_until_fresh(daemon):
    """Returns what is down, once the daemon has read the whole log."""
    wait_for(lambda: daemon.query(op="cut", nodes=[])["ok"])
    return daemon.state()["down"]


@contextlib.contextmanager
def frozen(daemon):
    daemon.signal(signal.SIGSTOP)
    os.waitid(os.P_PID, daemon.process.pid, os.WSTOPPED)
    try:
        yield
    finally:
        daemon.signal(signal.SIGCONT)


class Site:
    """Topics are given by the part after the prefix: "failures", "replies"."""

    def __init__(self, address, directory):
        self.address = address
        self.prefix = new_prefix()
        self._directory = directory
        self._stack = contextlib.ExitStack()
        self._numbers = itertools.count()
        self._config = {
            "bootstrap.servers": address,
            "logger": logging.getLogger(__name__),
            "reconnect.backoff.max.ms": 200,
            "allow.auto.create.topics": False,
        }
        self._readers = {}
        self.daemons = []
        self.admin = AdminClient(self._config)
        self.producer = self.new_producer()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._stack.__exit__(*error)
        self.producer.purge()

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def daemon(self, ready=True, **settings):
        """Starts one more replica, on the ring root-a-b-c by default. It ends with the test."""
        daemon = DaemonProcess(
            self._directory / f"daemon-{next(self._numbers)}",
            **{"kafka": self.address, "topic_prefix": self.prefix, **QUICK, **settings},
        )
        self._stack.push(daemon)
        self.daemons.append(daemon)
        return daemon.start(ready)

    def new_producer(self, **config):
        dotted = {name.replace("_", "."): value for name, value in config.items()}
        return Producer({**self._config, "linger.ms": 2, **dotted})

    def write(self, name, values, producer=None, **fields):
        """Returns the last offset, once every value is acknowledged."""
        producer = self.producer if producer is None else producer
        outcomes = []
        for value in values:
            producer.produce(
                self.topic(name),
                encoded(value),
                on_delivery=lambda error, record: outcomes.append((error, record.offset())),
                **{"partition": 0, **fields},
            )
        assert producer.flush(DEADLINE_SECONDS) == 0
        assert [error for error, _ in outcomes if error] == []
        return outcomes[-1][1]

    def send(self, *events, **fields):
        return self.write("failures", events, **fields)

    def ask(self, **request):
        request["id"] = f"asked-{next(self._numbers)}"
        self.write("requests", [request])
        return content(self.reply(request["id"]))

    def reply(self, request_id, name="replies"):
        """The record that answers a request."""
        return wait_for(lambda: [r for r in self.read(name) if content(r)["id"] == request_id])[0]

    def read(self, name):
        """Every record of the topic that has arrived so far. Later calls add to the list."""
        if name not in self._readers:
            consumer = self._new_consumer()
            self._stack.callback(consumer.close)
            consumer.assign([TopicPartition(self.topic(name), p, 0) for p in self.partitions(name)])
            self._readers[name] = consumer, []
        consumer, records = self._readers[name]
        records += [record for record in consumer.consume(100_000, 0.01) if not record.error()]
        return records

    def read_all(self, name):
        """Every record that a topic without transactions holds now."""
        count = sum(self.end(name, partition) for partition in self.partitions(name))
        wait_for(lambda: len(self.read(name)) >= count)
        return self.read(name)

    def first_offset_from(self, name, offset):
        with contextlib.closing(self._new_consumer()) as consumer:
            consumer.assign([TopicPartition(self.topic(name), 0, offset)])
            return consumer.poll(DEADLINE_SECONDS).offset()

    def _new_consumer(self, group="unused"):
        config = {"enable.auto.commit": False, "fetch.wait.max.ms": 50}
        return Consumer({**self._config, **config, "group.id": group})

    def partitions(self, name):
        """By partition, its leader and replicas. Empty if the topic does not exist."""
        topic = self.admin.list_topics(timeout=DEADLINE_SECONDS).topics.get(self.topic(name))
        return topic.partitions if topic else {}

    def end(self, name, partition=0):
        wanted = {TopicPartition(self.topic(name), partition): OffsetSpec.latest()}
        return _result(self.admin.list_offsets(wanted)).offset

    def committed(self):
        """The group's offset in partition 0 of the requests, or a negative number."""
        with contextlib.closing(self._new_consumer(f"{self.prefix}.daemon")) as consumer:
            partition = TopicPartition(self.topic("requests"), 0)
            return consumer.committed([partition], DEADLINE_SECONDS)[0].offset

    def create(self, name, partitions=1, config=None):
        topic = NewTopic(self.topic(name), partitions, 1, config=config or {})
        _result(self.admin.create_topics([topic]))
        wait_for(lambda: self.partitions(name))

    def delete(self, name):
        _result(self.admin.delete_topics([self.topic(name)]))
        wait_for(lambda: not self.partitions(name))
        # The old producer would go on asking for the old topic.
        self.producer = self.new_producer()

    def grow(self, name, partitions):
        _result(self.admin.create_partitions([NewPartitions(self.topic(name), partitions)]))
        wait_for(lambda: len(self.partitions(name)) == partitions)
        self.producer = self.new_producer()

    def expire(self, name, before):
        """Deletes the oldest records of partition 0, as retention does."""
        _result(self.admin.delete_records([TopicPartition(self.topic(name), 0, before)]))

    def start(self, name):
        wanted = {TopicPartition(self.topic(name), 0): OffsetSpec.earliest()}
        return _result(self.admin.list_offsets(wanted)).offset

    def config(self, name):
        entries = _result(self.admin.describe_configs([ConfigResource("topic", self.topic(name))]))
        return {key: entry.value for key, entry in entries.items()}

    def configure(self, name, config):
        changes = [
            ConfigEntry(key, value, incremental_operation=AlterConfigOpType.SET)
            for key, value in config.items()
        ]
        resource = ConfigResource("topic", self.topic(name), incremental_configs=changes)
        _result(self.admin.incremental_alter_configs([resource]))
        wait_for(lambda: config.items() <= self.config(name).items())


def _result(futures):
    (future,) = futures.values()
    return future.result(DEADLINE_SECONDS)
