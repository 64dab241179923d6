"""How fast a burst of events is applied, beside a consumer that only counts them."""

import statistics
import time

from benchmarks import kafka_rig as rig
from tests.kafka.site import frozen

BURST = 100_000
ROUNDS = 7


def timed(site, server, topic, events, wait_until_read):
    """Seconds of wall and CPU time, from the moment that the whole burst is waiting."""
    with frozen(server):
        rig.flood(site, topic, events)
        last_offset = site.end(topic) - 1
        wall, cpu = time.perf_counter(), rig.cpu_seconds(server)
    wait_until_read(last_offset)
    return time.perf_counter() - wall, rig.cpu_seconds(server) - cpu


def bursts(site, daemon, peer, outages):
    def applied(offset):
        assert daemon.query(op="components", after={"0": offset})["ok"]

    ours, bare = [], []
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
        "daemon_events_per_second": round(BURST / our_wall),
        "bare_events_per_second": round(BURST / bare_wall),
        "rate_ratio": round(bare_wall / our_wall, 2),
        "daemon_cpu_us": round(our_cpu / BURST * 1e6, 2),
        "bare_cpu_us": round(bare_cpu / BURST * 1e6, 2),
        "rate_ratio_by_cpu": round(bare_cpu / our_cpu, 2),
        "rebuilds_per_burst": round(updates / ROUNDS, 1),
    }


def measure():
    """A burst over the whole grid is the harder: its entries fit in no processor's cache."""
    figures = {"nodes": rig.NUM_NODES, "events": BURST}
    with rig.serving() as (site, daemon):
        site.create("copies", config={"message.timestamp.type": "LogAppendTime"})
        with rig.Peer("count", site.address, site.topic("copies"), BURST) as peer:
            for label, outages in [
                ("flapping_2000_nodes", rig.Outages(spread=2000)),
                ("whole_grid", rig.Outages()),
            ]:
                site.send({"reset": True}, {"resume": True})
                figures[label] = bursts(site, daemon, peer, outages)
    return figures


if __name__ == "__main__":
    rig.report(measure())
