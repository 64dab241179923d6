"""How fast a burst of events is applied, beside a consumer that only counts them."""

import statistics
import time

from benchmarks import kafka_rig as rig
from tests.kafka.site import frozen

BURST = 100_000
ROUNDS = 5


def timed(site, server, topic, events, wait_until_read):
    """Seconds of wall and CPU time, from the moment that the whole burst is waiting."""
    with frozen(server):
        rig.flood(site, topic, events)
        last_offset = site.end(topic) - 1
        wall, cpu = time.perf_counter(), rig.cpu_seconds(server)
    wait_until_read(last_offset)
    return time.perf_counter() - wall, rig.cpu_seconds(server) - cpu


def measure():
    with rig.serving() as (site, daemon):
        site.create("copies", config={"message.timestamp.type": "LogAppendTime"})
        outages = rig.Outages()

        def applied(offset):
            assert daemon.query(op="components", after={"0": offset})["ok"]

        ours, bare = [], []
        with rig.Peer("count", site.address, site.topic("copies"), BURST) as peer:
            updates = daemon.metric("vfco_update_seconds_count")
            for _ in range(ROUNDS):
                events = outages.take(BURST)
                ours.append(timed(site, daemon, "failures", events, applied))
                bare.append(timed(site, peer, "copies", events, lambda _: peer.expect("done")))
                outages.check(daemon)
            updates = daemon.metric("vfco_update_seconds_count") - updates
    our_wall, our_cpu = map(statistics.median, zip(*ours, strict=True))
    bare_wall, bare_cpu = map(statistics.median, zip(*bare, strict=True))
    return {
        "nodes": rig.NUM_NODES,
        "events": BURST,
        "daemon_events_per_second": round(BURST / our_wall),
        "bare_events_per_second": round(BURST / bare_wall),
        "rate_ratio": round(bare_wall / our_wall, 2),
        "daemon_cpu_us": round(our_cpu / BURST * 1e6, 2),
        "bare_cpu_us": round(bare_cpu / BURST * 1e6, 2),
        "rate_ratio_by_cpu": round(bare_cpu / our_cpu, 2),
        "rebuilds_per_burst": round(updates / ROUNDS, 1),
    }


if __name__ == "__main__":
    rig.report(measure())
