"""The paper's engine: independence of size, its three configurations, and its design choices."""

import numpy as np

from benchmarks import timing, workloads
from vfco_daemon import Oracle, Topology
from vfco_daemon.oracle.shortcut.build import Tuning

SIZES = (10_000, 30_000, 100_000, 300_000, 1_000_000)
VARIANTS = {
    "default": Tuning(),
    "the paper's patches, not clusters": Tuning(clusters=False),
    "bit operations, no memo": Tuning(memo=False),
    "2 hops": Tuning(hops=2),
    "6 hops": Tuning(hops=6),
}
SETS = 20_000


def _update_us(oracle, sets, tradeoff="query"):
    microseconds, _ = timing.each(
        lambda failed: oracle.fail(failed, (), (), tradeoff) is None, sets
    )
    return float(np.median(microseconds))


def measure_sizes():
    figures = {}
    for shape, make in workloads.SHAPES.items():
        figures[shape] = []
        for size in SIZES:
            n, edges = make(size)
            topology = Topology.from_edges(edges, num_nodes=n)
            sets = workloads.at_random(topology.graph, SETS)
            row = {"nodes": n}
            for engine in "shortcut", "dfs":
                row[engine] = _update_us(Oracle.build(topology, workloads.K, engine), sets)
            figures[shape].append(row)
    return figures


def _configurations(oracle, sets):
    us, vs = np.random.default_rng(0).integers(0, oracle.topology.num_nodes, (2, 2000))
    figures = {}
    for tradeoff in "query", "balanced", "update":
        views = [oracle.fail(failed, tradeoff=tradeoff) for failed in sets[:50]]
        microseconds, _ = timing.each(lambda view: view.connected_by_index(us, vs), views)
        figures[tradeoff] = {
            "update_us": _update_us(oracle, sets, tradeoff),
            "query_ns": float(np.median(microseconds)) * 1000 / len(us),
        }
    return figures


def measure():
    figures = {"sizes": measure_sizes(), "configurations": {}, "variants": {}}
    for name in dict.fromkeys([workloads.headline(), "grid", "ladder"]):
        topology = workloads.topology_of(name)
        sets = workloads.at_random(topology.graph, SETS)
        figures["variants"][name] = {}
        for variant, tuning in VARIANTS.items():
            oracle = Oracle._build(topology, workloads.K, "shortcut", None, None, tuning)
            stats = oracle.stats()
            figures["variants"][name][variant] = {
                "update_us": _update_us(oracle, sets),
                "shortcuts_per_bag": stats["shortcuts"] / stats["bags"],
            }
            if variant == "default":
                figures["configurations"][name] = _configurations(oracle, sets)
    return figures
