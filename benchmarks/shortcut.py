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


def _updates(oracle, sets, tradeoff="query"):
    return lambda failed: oracle.fail(failed, (), (), tradeoff) is None, sets


def _sizes(make):
    jobs = {}
    for size in SIZES:
        n, edges = make(size)
        topology = Topology.from_edges(edges, num_nodes=n)
        sets = workloads.at_random(topology.graph, SETS)
        for engine in "shortcut", "dfs":
            jobs[n, engine] = _updates(Oracle.build(topology, workloads.K, engine), sets)
    rows = {}
    for (n, engine), microseconds in timing.medians(jobs).items():
        rows.setdefault(n, {"nodes": n})[engine] = microseconds
    return list(rows.values())


def _configurations(oracle, sets):
    us, vs = np.random.default_rng(0).integers(0, oracle.topology.num_nodes, (2, 2000))
    updates, queries = {}, {}
    for tradeoff in "query", "balanced", "update":
        updates[tradeoff] = _updates(oracle, sets, tradeoff)
        views = [oracle.fail(failed, tradeoff=tradeoff) for failed in sets[:50]]
        queries[tradeoff] = lambda view: view.connected_by_index(us, vs), views
    updates, queries = timing.medians(updates), timing.medians(queries)
    return {
        name: {"update_us": updates[name], "query_ns": queries[name] * 1000 / len(us)}
        for name in updates
    }


def _variants(oracles, sets):
    figures = {}
    jobs = {variant: _updates(oracle, sets) for variant, oracle in oracles.items()}
    for variant, microseconds in timing.medians(jobs).items():
        stats = oracles[variant].stats()
        shortcuts = stats["shortcuts"] / stats["bags"]
        figures[variant] = {"update_us": microseconds, "shortcuts_per_bag": shortcuts}
    return figures


def measure():
    sizes = {shape: _sizes(make) for shape, make in workloads.SHAPES.items()}
    figures = {"sizes": sizes, "configurations": {}, "variants": {}}
    for name in dict.fromkeys([workloads.headline(), "grid", "ladder"]):
        topology = workloads.topology_of(name)
        sets = workloads.at_random(topology.graph, SETS)
        oracles = {
            variant: Oracle._build(topology, workloads.K, "shortcut", None, None, tuning)
            for variant, tuning in VARIANTS.items()
        }
        figures["variants"][name] = _variants(oracles, sets)
        figures["configurations"][name] = _configurations(oracles["default"], sets)
    return figures
