"""The time from sending a record to reading its reply, one at a time, through a local broker."""

import contextlib
import http.client
import json
import statistics
import time

from confluent_kafka import Consumer, TopicPartition

from benchmarks import kafka_rig as rig
from tests.daemon.process import DEADLINE_SECONDS
from tests.kafka.site import content, encoded

WARM_UP = 200
SAMPLES = 1000


def round_trips(site, reply_topic, exchanges):
    """Each exchange is the (topic, value) pairs to send, which bring one reply."""
    producer = site.new_producer(linger_ms=0, socket_nagle_disable=True)
    consumer = Consumer({"bootstrap.servers": site.address, "group.id": "unused"})
    seconds = []
    with contextlib.closing(consumer):
        consumer.assign([TopicPartition(site.topic(reply_topic), 0, site.end(reply_topic))])
        for exchange in exchanges:
            started = time.perf_counter()
            for topic, value in exchange:
                producer.produce(site.topic(topic), value, partition=0)
            reply = consumer.poll(DEADLINE_SECONDS)
            seconds.append(time.perf_counter() - started)
            assert content(reply)["id"] == len(seconds) - 1
            assert "error" not in content(reply)
    return summary(seconds)


def grants(daemon):
    """Each is judged after both logs are read to their ends, written, and read back."""
    seconds = []
    with contextlib.closing(http.client.HTTPConnection(*daemon.address)) as connection:
        for number in range(WARM_UP + SAMPLES):
            wanted = encoded({"id": "timed", "nodes": [rig.name(3 * rig.SIDE + number)]})
            started = time.perf_counter()
            connection.request("POST", "/v1/drains", wanted)
            reply = json.load(connection.getresponse())
            seconds.append(time.perf_counter() - started)
            assert reply["granted"], reply
            connection.request("DELETE", "/v1/drains/timed")
            assert json.load(connection.getresponse())["released"]
    return summary(seconds)


def summary(seconds):
    percentiles = statistics.quantiles(seconds[WARM_UP:], n=100)
    return {"median_ms": round(percentiles[49] * 1e3, 2), "p99_ms": round(percentiles[98] * 1e3, 2)}


def measure():
    numbers = range(WARM_UP + SAMPLES)
    connected = [request for _, request in zip(numbers, rig.connected_requests(), strict=False)]
    cuts = [encoded({"id": n, "op": "cut", "nodes": [rig.name(n + 1)]}) for n in numbers]
    with rig.serving() as (site, daemon), rig.echoing(site):
        outages = rig.Outages()
        rig.flood(site, "failures", outages.take(rig.STANDING_FAILURES))
        outages.check(daemon)
        asked_after = (
            encoded({"id": n, "op": "components", "after": {"0": rig.STANDING_FAILURES + n}})
            for n in numbers
        )
        events = [
            [("failures", event), ("requests", request)]
            for event, request in zip(outages.take(len(numbers)), asked_after, strict=True)
        ]
        # The first pass only warms the broker's compiler, which would favour whoever came last.
        pings = [[("pings", request)] for request in connected]
        round_trips(site, "pongs", pings)
        figures = {
            "samples": SAMPLES,
            "connected": round_trips(site, "replies", [[("requests", r)] for r in connected]),
            "bare_echo": round_trips(site, "pongs", pings),
            "cut": round_trips(site, "replies", [[("requests", r)] for r in cuts]),
            "event_then_answer": round_trips(site, "replies", events),
        }
        # Last, so that the others are of a daemon that has never held a drain.
        figures["grant"] = grants(daemon)
        # The echo is timed again, since the broker has warmed since the first.
        ratio = figures["grant"]["median_ms"] / round_trips(site, "pongs", pings)["median_ms"]
        return {**figures, "grant_in_round_trips": round(ratio, 2)}


if __name__ == "__main__":
    rig.report(measure())
