"""The CPU time of a `connected` request through Kafka, beside a loop that only sends it back."""

import itertools
import statistics
import time

from benchmarks import kafka_rig as rig
from tests.daemon.process import wait_for
from tests.kafka.site import frozen

BACKLOG = 50_000
STREAM = 1000
STREAM_PER_SECOND = 1000
ROUNDS = 3
CORRELATED = {"key": b"client-7", "headers": [("correlation_id", b"0123456789abcdef")]}


def backlog(site, server, topic, requests, **fields):
    """They all wait already, so the cost of each record is what counts."""
    with frozen(server):
        rig.flood(site, topic, requests, **fields)


def correlated_backlog(site, server, topic, requests):
    backlog(site, server, topic, requests, **CORRELATED)


def stream(site, _server, topic, requests):
    """They come one by one, so the cost of each poll is what counts."""
    producer = site.new_producer(linger_ms=0)
    started = time.monotonic()
    for number, request in enumerate(requests):
        time.sleep(max(0, started + number / STREAM_PER_SECOND - time.monotonic()))
        producer.produce(site.topic(topic), request, partition=0)
    producer.flush()


def microseconds_each(site, server, topics, load, requests):
    source, destination = topics
    goal, started = site.end(destination) + len(requests), rig.cpu_seconds(server)
    load(site, server, source, requests)
    wait_for(lambda: site.end(destination) >= goal)
    return (rig.cpu_seconds(server) - started) / len(requests) * 1e6


def measure():
    figures = {"nodes": rig.NUM_NODES, "failed_nodes": rig.STANDING_FAILURES}
    with rig.serving() as (site, daemon), rig.echoing(site) as peer:
        outages, requests = rig.Outages(), rig.connected_requests()
        rig.flood(site, "failures", outages.take(rig.STANDING_FAILURES))
        outages.check(daemon)
        for load, count in [(backlog, BACKLOG), (correlated_backlog, BACKLOG), (stream, STREAM)]:
            ours, bare = [], []
            for _ in range(ROUNDS):
                batch = list(itertools.islice(requests, count))
                ours.append(microseconds_each(site, daemon, ("requests", "replies"), load, batch))
                bare.append(microseconds_each(site, peer, ("pings", "pongs"), load, batch))
            figures[load.__name__] = {
                "requests": count,
                "daemon_cpu_us": round(statistics.median(ours), 2),
                "bare_cpu_us": round(statistics.median(bare), 2),
                "cpu_ratio": round(statistics.median(ours) / statistics.median(bare), 2),
            }
        answered = daemon.metric("vfco_requests_total", transport="kafka", outcome="ok")
        assert answered == site.end("requests") == site.end("replies")
    return figures


if __name__ == "__main__":
    rig.report(measure())
