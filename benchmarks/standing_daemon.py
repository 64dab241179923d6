"""The daemon in a steady stream of events, with thousands of failures standing.

The figures are the daemon's own metrics. The peer is the same daemon with nothing down.
"""

import json
import random
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.standing import ROAD_NODES, STATES, region, stream
from tests.daemon.process import DaemonProcess
from vfco_daemon import Oracle, Topology

RATE = 20
SECONDS = 20
AFTER_THE_STORM = 10
REST = 5
_MEMORY = "process_resident_memory_bytes"
_COUNTERS = [
    *(f"vfco_{job}_seconds_{part}" for job in ("update", "query") for part in ("sum", "count")),
    "process_cpu_seconds_total",
]


def _used(daemon, work):
    """What the work adds to each counter, and its seconds."""
    before = [daemon.metric(name) for name in _COUNTERS]
    started = time.monotonic()
    work()
    seconds = time.monotonic() - started
    after = [daemon.metric(name) for name in _COUNTERS]
    return *np.subtract(after, before).tolist(), seconds


def _state(daemon, topology, num_nodes, num_links):
    nodes, links, events = stream(topology, num_nodes, num_links, RATE * SECONDS)
    pairs = [topology.link_nodes(link) for link in links]
    daemon.send(set=nodes, links_set=pairs)
    time.sleep(AFTER_THE_STORM if num_nodes else 1)
    rng = random.Random(0)

    def play():
        started = time.monotonic()
        for number, (down, up) in enumerate(events):
            time.sleep(max(0, started + number / RATE - time.monotonic()))
            daemon.send(down=[down], up=[up])
            time.sleep(max(0, started + (number + 0.5) / RATE - time.monotonic()))
            assert daemon.query(op="cut", nodes=[rng.randrange(ROAD_NODES)])["ok"]

    updating, updates, asking, cuts, cpu, seconds = _used(daemon, play)
    # A cut that went to a thread is not timed, and must not drop out of the mean unseen.
    assert updates == len(events) and cuts >= 0.99 * len(events), (updates, cuts)
    memory = daemon.metric(_MEMORY)
    time.sleep(AFTER_THE_STORM)
    *_, resting, rested = _used(daemon, lambda: time.sleep(REST))
    return {
        "nodes": num_nodes,
        "links": num_links,
        "update_us": updating / updates * 1e6,
        "cut_us": asking / cuts * 1e6,
        "cores": cpu / seconds,
        "cores_at_rest": resting / rested,
        "memory": max(memory, daemon.metric(_MEMORY)),
    }


def measure():
    topology = Topology.from_edges(region(), num_nodes=ROAD_NODES)
    with tempfile.TemporaryDirectory() as name:
        index = Path(name) / "roads.index"
        Oracle.build(topology).save(index)
        with DaemonProcess(name, topology=index) as daemon:
            rows = [_state(daemon, topology, *state) for state in STATES]
        return {"index_bytes": index.stat().st_size, "rows": rows}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=1))
