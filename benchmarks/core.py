"""What the daemon's core adds to the oracle: `python -m benchmarks.core TOPOLOGY`.

Each figure is in microseconds, beside the least that the same job could cost in the same run.
"""

import argparse
import json
import random
import statistics
import time
from collections import namedtuple
from functools import partial

from vfco_daemon import Oracle, Topology
from vfco_daemon.core.messages import encode
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.core.wire.decoding import decode_request

NOW = 1_800_000_000.0
TIMESTAMP_MS = int(NOW * 1000)
STANDING = 256
TABLE_ENTRIES = 100_000
BURST = 100_000
POLL = 500
SAMPLES = 2_000
TURN = 20

Record = namedtuple("Record", "offset timestamp value")


def measure(oracle, seed=1):
    """Medians. Those of the burst are over its polls, divided by the events in a poll."""
    rng = random.Random(seed)
    topology = oracle.topology
    standing = rng.sample(range(topology.num_nodes), min(STANDING, topology.num_nodes // 4))
    others = [rng.randrange(topology.num_nodes) for _ in range(SAMPLES)]
    names = topology.names.take(others)

    monitor = Monitor(oracle)
    _append(monitor, encode({"down": topology.names.take(standing), "source": "icmp"}))
    view = monitor.view(NOW)

    def reply(data):
        return encode(monitor.answer(decode_request(data), time.time()))

    pairs = list(zip(names, reversed(names), strict=True))
    connected = [encode({"id": 1, "op": "connected", "u": u, "v": v}) for u, v in pairs]
    cuts = [encode({"id": 1, "op": "cut", "nodes": [name]}) for name in names]
    figures = {"standing_failures": len(standing)}
    figures["connected_request_us"], figures["connected_oracle_us"] = _medians(
        (reply, connected), (lambda pair: view.connected(*pair), pairs)
    )
    figures["cut_request_us"], figures["cut_oracle_us"] = _medians(
        (reply, cuts), (lambda name: view.what_if([name]).safe, names)
    )

    crowded = Monitor(oracle)
    _append(crowded, encode({"down": topology.names.take(standing), "source": "icmp"}))
    for source in range(TABLE_ENTRIES // len(set(names)) + 1):
        _append(crowded, encode({"up": names, "source": f"probe-{source}"}))
    # Each node fails and then recovers. The time runs from the record's bytes to the new view.
    events = [encode({way: [name], "source": "bgp"}) for name in names for way in ("down", "up")]
    updates = [change for node in others for change in (((node,), ()), ((), (node,)))]

    def follow(change):
        nonlocal view
        view = view.change_by_index(*change)

    figures["event_us"], figures["event_with_full_table_us"], figures["event_oracle_us"] = _medians(
        (partial(_append, monitor), events),
        (partial(_append, crowded), events),
        (follow, updates),
    )
    return figures | _burst(oracle, rng)


def _append(monitor, value):
    monitor.apply(0, monitor.position(0), TIMESTAMP_MS, value)
    monitor.view(NOW)


def _medians(*jobs):
    """Each job is a function and its arguments. They take turns, so that noise hits all alike."""
    seconds = [[] for _ in jobs]
    for start in range(0, len(jobs[0][1]), TURN):
        for (function, arguments), samples in zip(jobs, seconds, strict=True):
            for argument in arguments[start : start + TURN]:
                started = time.perf_counter()
                function(argument)
                samples.append(time.perf_counter() - started)
    return [statistics.median(samples) * 1e6 for samples in seconds]


def _burst(oracle, rng):
    """Random nodes fail, and each recovers STANDING failures later. The view follows each poll."""
    topology = oracle.topology
    names = topology.names.take([rng.randrange(topology.num_nodes) for _ in range(BURST // 2)])
    events = []
    for step, name in enumerate(names):
        stamp = {"source": "icmp", "ts": NOW - 100 + step / 1000}
        events += [{"down": [name], **stamp}, {"up": [names[step - STANDING]], **stamp}]
    records = [Record(offset, TIMESTAMP_MS, encode(event)) for offset, event in enumerate(events)]

    polls = [records[start : start + POLL] for start in range(0, BURST, POLL)]
    folding, viewing = Monitor(oracle), Monitor(oracle)
    medians = _medians(
        (partial(folding.apply_all, 0), polls),
        (lambda poll: (viewing.apply_all(0, poll), viewing.view(NOW)), polls),
        (lambda poll: [json.loads(record.value) for record in poll], polls),
    )
    figures = ("burst_fold_us", "burst_with_views_us", "burst_json_loads_us")
    return {figure: median / POLL for figure, median in zip(figures, medians, strict=True)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology")
    for figure, value in measure(Oracle.build(Topology.load(parser.parse_args().topology))).items():
        print(f"{figure:28}{value:10.2f}")
