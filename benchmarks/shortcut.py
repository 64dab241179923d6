"""The paper's engine: independence of size, its three configurations, and its design choices."""

import numpy as np

from benchmarks import tables, timing, workloads
from tests.oracle import decomposition_graphs as made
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
# A larger batch would be answered from a table, whatever the configuration.
SMALL_BATCH = 255
LARGE_BATCH = 1_000_000
BATCH_GRAPHS = {
    "ladder": workloads.MADE["ladder"],
    "fat-tree": workloads.MADE["fat-tree"],
    "5,000 grids": lambda: made.copies(made.grid(10, 10), 5000),
    "3 hubs that share all leaves": lambda: made.biclique(3, 100_000),
}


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
    us, vs = np.random.default_rng(0).integers(0, oracle.topology.num_nodes, (2, SMALL_BATCH))
    updates, queries = {}, {}
    for tradeoff in "query", "balanced", "update":
        updates[tradeoff] = _updates(oracle, sets, tradeoff)
        views = [oracle.fail(failed, tradeoff=tradeoff) for failed in sets[:400]]
        queries[tradeoff] = lambda view: view.connected_by_index(us, vs), views
    no_us, no_vs = us[:0], vs[:0]
    queries["empty"] = lambda view: view.connected_by_index(no_us, no_vs), views
    updates, queries = timing.medians(updates), timing.medians(queries)
    queries = {name: queries[name] - queries["empty"] for name in updates}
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


def _batch_ns(oracles, failed, us, vs):
    """The view is new each time, so what it prepares for batches is counted."""
    calls = {
        engine: lambda oracle=oracle: oracle.fail(failed).connected_by_index(us, vs)
        for engine, oracle in oracles.items()
    }
    assert oracles["shortcut"].fail(failed).engine == "shortcut"
    assert np.array_equal(calls["shortcut"](), calls["dfs"]())
    return {engine: 1e9 * s / len(us) for engine, s in timing.least_seconds(calls, 5).items()}


def measure_batches():
    """`connected_by_index` beside `dfs`, in ns a pair: the worst of three sets of each kind."""
    figures = {}
    for name in [workloads.headline(), *BATCH_GRAPHS]:
        if name in BATCH_GRAPHS:
            n, edges = BATCH_GRAPHS[name]()
            topology = Topology.from_edges(edges, num_nodes=n)
        else:
            topology = workloads.topology_of(name)
        graph = topology.graph
        oracles = {e: Oracle.build(topology, workloads.K, e) for e in ("shortcut", "dfs")}
        us, vs = np.random.default_rng(0).integers(0, graph.num_nodes, (2, LARGE_BATCH))
        kinds = {
            "random": workloads.at_random(graph, 3),
            "hubs": workloads.hubs(graph, 3),
            "balanced": workloads.balanced(graph, oracles["shortcut"].decomposition, 3),
        }
        figures[name] = {
            kind: max(
                (_batch_ns(oracles, failed, us, vs) for failed in sets),
                key=lambda row: row["shortcut"] / row["dfs"],
                default=None,
            )
            for kind, sets in kinds.items()
        }
    return figures


def shortcut_batches(batches):
    rows = [
        (name, *(tables._joined(row.values()) if row else "" for row in kinds.values()))
        for name, kinds in batches.items()
    ]
    return tables._table("Graph | Random | Hubs | Balanced", rows)
