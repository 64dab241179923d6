"""Margins beside scipy's search, and the worst pairs beside a loop of what-ifs over all pairs."""

import math
import random
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from benchmarks import workloads
from benchmarks.tables import _table, _times
from benchmarks.timing import least_seconds
from vfco_daemon import Oracle
from vfco_daemon.cli.demo.carrier import Carrier
from vfco_daemon.config import load_settings
from vfco_daemon.daemon import preprocessing
from vfco_daemon.oracle.redundancy import KINDS, at_risk, margins, rank_failures

WORST = 100
TRIED_PAIRS = 20_000
# Metro rings in each city. Each network has about ten times the nodes of the one before.
RINGS = (7, 103, 1060)


def _margins(name):
    """The terminals are the four busiest nodes."""
    topology = workloads.topology_of(name)
    graph = topology.graph
    terminals = np.argsort(-np.diff(graph.indptr), kind="stable")[:4].tolist()
    view = Oracle.build(topology, engine="recompute", terminals=terminals).fail()
    matrix = csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr))
    calls = {
        # Each edge is stored both ways, so strong components are scipy's quickest search.
        "scipy": partial(connected_components, matrix, connection="strong"),
        "at_risk": partial(at_risk, view),
        "margins": partial(margins, view),
    }
    return {"nodes": topology.num_nodes, **least_seconds(calls, 3)}


def _carrier(rings):
    with tempfile.TemporaryDirectory() as directory:
        config, *_ = Carrier(rings=rings).write(Path(directory))
        settings = load_settings(str(config), {})
        return preprocessing.oracle_for(preprocessing.read_topology(settings), settings).fail()


def _loop_seconds(view, kinds):
    """A loop over all pairs, scaled up from a sample. It only counts, and keeps no ranking."""
    topology = view.topology
    named = {
        "node": [([name], [], []) for name in topology.names],
        "link": [([], [topology.link_id(link)], []) for link in range(topology.num_links)],
        "group": [([], [], [name]) for name in topology.groups],
    }
    items = [item for kind in kinds for item in named[kind]]
    rng = random.Random(1)
    pairs = [
        [a + b or () for a, b in zip(*rng.sample(items, 2), strict=True)]
        for _ in range(TRIED_PAIRS)
    ]
    started, tried = time.perf_counter(), 0
    while tried < len(pairs) and time.perf_counter() < started + 2:
        for pair in pairs[tried : tried + 100]:
            _ = view.what_if(*pair).num_newly_cut_off
        tried += 100
    return (time.perf_counter() - started) / tried * math.comb(len(items), 2)


def _pairs():
    views = [_carrier(rings) for rings in RINGS]
    jobs = [(views[0], KINDS), *((view, KINDS[:2]) for view in views)]
    calls = {
        i: partial(rank_failures, view, kinds, 2, WORST) for i, (view, kinds) in enumerate(jobs)
    }
    seconds = least_seconds(calls, 5)
    return [
        {
            "nodes": view.topology.num_nodes,
            "kinds": kinds,
            "pairs": calls[i]().total,
            "seconds": seconds[i],
            "loop": _loop_seconds(view, kinds),
        }
        for i, (view, kinds) in enumerate(jobs)
    ]


def measure():
    graphs = dict.fromkeys([workloads.headline(), *workloads.MADE])
    return {"margins": {name: _margins(name) for name in graphs}, "pairs": _pairs()}


def margins_table(redundancy):
    rows = [
        [
            name,
            row["nodes"],
            *(1000 * row[job] for job in ("scipy", "at_risk", "margins")),
            row["margins"] / row["scipy"],
        ]
        for name, row in redundancy["margins"].items()
    ]
    header = "Graph | Nodes | One scipy search, ms | `at_risk`, ms | `margins`, ms | In searches"
    return _table(header, rows)


def pairs_table(redundancy):
    rows = [
        [
            ", ".join(f"{kind}s" for kind in row["kinds"]),
            row["nodes"],
            row["pairs"],
            1000 * row["seconds"],
            row["loop"],
            _times(row["loop"] / row["seconds"]),
        ]
        for row in redundancy["pairs"]
    ]
    header = f"Pairs of | Nodes | Pairs that cut | The worst {WORST}, ms | What-if loop, s | Faster"
    return _table(header, rows)
