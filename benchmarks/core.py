"""What the daemon's core adds to the oracle: `python -m benchmarks.core TOPOLOGY`.

Each figure is in microseconds, beside the least that the same job could cost in the same run.
"""

import argparse
import json
import random
import statistics
import time
from collections import namedtuple

from vfco_daemon import Oracle, Topology
from vfco_daemon.core.decoding import decode_request
from vfco_daemon.core.messages import encode
from vfco_daemon.core.monitor import Monitor

NOW = 1_800_000_000.0
TIMESTAMP_MS = int(NOW * 1000)
STANDING = 256
TABLE_ENTRIES = 100_000
BURST = 100_000
POLL = 500
SAMPLES = 2_000

Record = namedtuple("Record", "offset timestamp value")


def measure(oracle, seed=1):
    """Medians for single operations, and the mean for the burst."""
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
    figures = {
        "standing_failures": len(standing),
        "connected_request_us": _median(reply, connected),
        "connected_oracle_us": _median(lambda pair: view.connected(*pair), pairs),
        "cut_request_us": _median(reply, cuts),
        "cut_oracle_us": _median(lambda name: view.what_if([name]).safe, names),
        "event_us": _one_more_event(monitor, names),
        "event_oracle_us": _median(oracle.fail_by_index, [[*standing, node] for node in others]),
    }
    for source in range(TABLE_ENTRIES // len(set(names)) + 1):
        _append(monitor, encode({"up": names, "source": f"probe-{source}"}))
    monitor.view(NOW)
    figures["event_with_full_table_us"] = _one_more_event(monitor, names)
    return figures | _burst(oracle, rng)


def _append(monitor, value):
    monitor.apply(0, monitor.position(0), TIMESTAMP_MS, value)


def _median(function, arguments):
    seconds = []
    for argument in arguments:
        started = time.perf_counter()
        function(argument)
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds) * 1e6


def _one_more_event(monitor, names):
    """From the record's bytes to the new view. Each node fails and then recovers."""

    def step(value):
        _append(monitor, value)
        monitor.view(NOW)

    events = [encode({way: [name], "source": "bgp"}) for name in names for way in ("down", "up")]
    return _median(step, events)


def _burst(oracle, rng):
    """Random nodes fail, and each recovers STANDING failures later. The view follows each poll."""
    topology = oracle.topology
    names = topology.names.take([rng.randrange(topology.num_nodes) for _ in range(BURST // 2)])
    events = []
    for step, name in enumerate(names):
        stamp = {"source": "icmp", "ts": NOW - 100 + step / 1000}
        events += [{"down": [name], **stamp}, {"up": [names[step - STANDING]], **stamp}]
    records = [Record(offset, TIMESTAMP_MS, encode(event)) for offset, event in enumerate(events)]

    def per_event(read):
        runs = []
        for _ in range(3):
            monitor = Monitor(oracle)
            started = time.process_time()
            for start in range(0, BURST, POLL):
                read(monitor, records[start : start + POLL])
            runs.append(time.process_time() - started)
        return statistics.median(runs) / BURST * 1e6

    return {
        "burst_fold_us": per_event(lambda monitor, poll: monitor.apply_all(0, poll)),
        "burst_with_views_us": per_event(
            lambda monitor, poll: (monitor.apply_all(0, poll), monitor.view(NOW))
        ),
        "burst_json_loads_us": per_event(lambda _, poll: [json.loads(r.value) for r in poll]),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology")
    for figure, value in measure(Oracle.build(Topology.load(parser.parse_args().topology))).items():
        print(f"{figure:28}{value:10.2f}")
