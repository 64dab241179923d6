"""`paths` beside scipy's `maximum_flow`, whose split graph is built beforehand. Counts compared."""

import random
import statistics
import time

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from benchmarks import tables, workloads
from vfco_daemon import Oracle, Topology
from vfco_daemon.oracle.paths import find_paths

GRAPHS = ("routeviews-as-2006", "p2p-gnutella31", "road-usa-ny", "road-usa-bay", "road-usa-ne")
PAIRS = 40
HUB_PATHS = 100_000


def split_graph(graph):
    """Node v is the entry v and the exit n + v. Every arc carries one path."""
    n = graph.num_nodes
    indptr = np.concatenate((np.arange(n, dtype=np.int32), n + graph.indptr))
    indices = np.concatenate((np.arange(n, 2 * n, dtype=np.int32), graph.indices))
    return csr_array((np.ones(len(indices), np.int32), indices, indptr), (2 * n, 2 * n))


def two_hubs(count):
    """Nodes 0 and 1, each with `count` neighbours, which a ring joins to the other's."""
    near = np.arange(2, 2 + count)
    far = near + count
    sides = [(0 * near, near), (near, far), (near, np.roll(far, 1)), (far, 0 * far + 1)]
    return Topology.from_edges(np.hstack(sides).T, num_nodes=2 + 2 * count)


def measure_graph(topology, pairs):
    """Our time includes what the first question prepares, and the paths and the cut by index."""
    view = Oracle.build(topology).fail()
    split, n = split_graph(topology.graph), topology.num_nodes
    ours, scipys, counts = [], [], []
    for u, v in pairs:
        started = time.process_time()
        counts.append(find_paths(view, u, v).count)
        between = time.process_time()
        flow = maximum_flow(split, n + u, v).flow_value
        ours.append(1000 * (between - started))
        scipys.append(1000 * (time.process_time() - between))
        assert flow == counts[-1], (u, v)
    return {
        "nodes": n,
        "paths": statistics.fmean(counts),
        "mean_ms": statistics.fmean(ours),
        "max_ms": max(ours),
        "scipy_ms": statistics.fmean(scipys),
    }


def measure():
    figures = {}
    for name in GRAPHS if workloads.real_graphs() else ["hubs"]:
        topology, rng = workloads.topology_of(name), random.Random(6)
        pairs = [rng.sample(range(topology.num_nodes), 2) for _ in range(PAIRS)]
        figures[name] = measure_graph(topology, pairs)
    figures["two hubs"] = measure_graph(two_hubs(HUB_PATHS), [(0, 1), (1, 0)])
    return figures


def table(paths):
    header = "Graph | Nodes | Paths, mean | `paths`, mean ms | Slowest | scipy, mean ms | Faster by"
    columns = ("nodes", "paths", "mean_ms", "max_ms", "scipy_ms")
    rows = [
        [name, *map(row.get, columns), tables._times(row["scipy_ms"] / row["mean_ms"])]
        for name, row in paths.items()
    ]
    return tables._table(header, rows)
