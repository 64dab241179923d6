"""Feeds from a topic of a real broker."""

import contextlib

from confluent_kafka import TopicPartition

from tests.daemon.process import DEADLINE_SECONDS, wait_for
from tests.feeds.samples import NOW, cables, counter, feeds, gnmic, links_down
from tests.kafka.site import content, frozen, refusal, wait_until_fresh, wait_until_stale


def start(site, directory, silent_after=None, **settings):
    feed = {"format": "gnmic", "topic": site.topic("telemetry")}
    feed |= {"silent_after": silent_after} if silent_after else {}
    return site.daemon(topology=cables(directory), feeds=feeds(telemetry=feed), **settings)


def send(site, *messages, **fields):
    values = [each if isinstance(each, bytes | None) else [each] for each in messages]
    return site.write("telemetry", values, **fields)


def committed(site):
    with contextlib.closing(site._new_consumer(f"{site.prefix}.daemon.feed.telemetry")) as consumer:
        partition = TopicPartition(site.topic("telemetry"), 0)
        return consumer.committed([partition], DEADLINE_SECONDS)[0].offset


def first_verdict(daemon, *nodes):
    reply = wait_for(lambda: (r := daemon.query(op="cut", nodes=nodes))["ok"] and r)
    return reply["safe"]


def test_a_new_group_reads_the_backlog_in_order_before_any_verdict(site, tmp_path):
    site.create("telemetry", partitions=2)
    old = (NOW - 600) * 1000
    # The up is at the start of one partition, and the down before it deep within the other.
    send(site, gnmic("leaf", "Ethernet2", "UP", NOW - 500), partition=1, timestamp=old + 2)
    send(site, *[counter()] * 20_000, timestamp=old)
    send(site, gnmic("leaf", "Ethernet2", "DOWN", NOW - 501), timestamp=old + 1)
    bad = b"\xff garbage", None, gnmic("x" * 2000, "Ethernet1", "DOWN")
    last = send(site, *bad, gnmic("leaf", "Ethernet1", "DOWN", NOW - 400), timestamp=old + 3)
    daemon = start(site, tmp_path)
    assert first_verdict(daemon, "spine2") is False
    assert links_down(daemon) == ["c1"]
    assert daemon.metric("vfco_feed_messages_total", outcome="malformed") == 2
    assert "offset 20001 of partition 0" in daemon.logs("cannot all be read")[0]["error"]
    wait_for(lambda: committed(site) == last + 1)

    # A verdict waits for what the topic has when it is asked for.
    send(site, *[counter()] * 5_000, gnmic("leaf", "Ethernet1", "UP"))
    assert first_verdict(daemon, "spine2") is True


def test_a_replica_stands_by_and_takes_over(site, tmp_path):
    site.create("telemetry")
    first = start(site, tmp_path, silent_after="1m")
    send(site, counter())
    wait_until_fresh(first)
    second = start(site, tmp_path, silent_after="1m")
    send(site, gnmic("leaf", "Ethernet1", "DOWN"))
    assert first_verdict(second, "spine2") is False
    with frozen(first):
        send(site, gnmic("leaf", "Ethernet1", "UP", NOW - 5), gnmic("leaf", "Ethernet2", "DOWN"))
        wait_until_fresh(second)
        assert links_down(second) == ["c1", "c2"]
    events = [content(record) for record in site.read_all("failures")]
    assert [name for each in events for name in each.get("links_down", ())] == [
        "leaf:Ethernet1",
        "leaf:Ethernet2",
    ]


def test_a_missing_topic_is_told_and_left_to_its_owner(site, tmp_path):
    site.daemon().stop()
    daemon = start(site, tmp_path, create_topics=False)
    wait_until_stale(daemon, f"the topic {site.topic('telemetry')} does not exist")
    assert not site.partitions("telemetry")
    site.create("telemetry")
    send(site, gnmic("leaf", "Ethernet1", "DOWN"))
    assert first_verdict(daemon, "spine2") is False


def test_no_offset_is_committed_before_its_events_and_lost_records_leave_a_doubt(site, tmp_path):
    daemon = start(site, tmp_path, wait_timeout=1)
    send(site, counter())
    wait_for(lambda: committed(site) == 1)
    site.configure("failures", {"max.message.bytes": "1"})
    send(site, gnmic("leaf", "Ethernet1", "DOWN"))
    wait_for(lambda: daemon.logs("not stored yet"))
    assert refusal(daemon.query(op="cut", nodes=["spine2"])) == "stale"
    daemon.kill()
    assert committed(site) == 1
    site.configure("failures", {"max.message.bytes": "1000000"})
    send(site, gnmic("leaf", "Ethernet2", "DOWN"))
    site.expire("telemetry", 2)
    daemon.start()
    wait_until_stale(daemon, "no longer has offset 1")
    wait_for(lambda: links_down(daemon) == ["c2"])
