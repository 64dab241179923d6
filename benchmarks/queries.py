"""Queries beside a numpy array of labels; and updates as the failures grow past k."""

import random

import numpy as np

from benchmarks import peers, timing, workloads
from vfco_daemon import Oracle, Topology

SINGLE = 200_000
BATCH = 1_000_000


def pair_ns(view, labels, names):
    rng = np.random.default_rng(0)
    us, vs = rng.integers(0, len(labels), (2, BATCH))
    assert np.array_equal(
        view.connected_by_index(us, vs), (labels[us] == labels[vs]) & (labels[us] >= 0)
    )
    pairs = list(zip(us[:SINGLE].tolist(), vs[:SINGLE].tolist(), strict=True))
    named = pairs if names is None else [(names[u], names[v]) for u, v in pairs]
    index = {name: i for i, name in enumerate(names or ())}

    def one_by_one():
        for u, v in named:
            view.connected(u, v)

    def one_by_one_in_numpy():
        for u, v in pairs:
            labels[u] == labels[v]  # noqa: B015

    def by_name_in_numpy():
        for u, v in named:
            labels[index[u]] == labels[index[v]]  # noqa: B015

    singles = {"single": one_by_one, "single_numpy": one_by_one_in_numpy}
    if names:
        singles["single_dict"] = by_name_in_numpy
    batches = {
        "batch": lambda: view.connected_by_index(us, vs),
        "batch_numpy": lambda: labels[us] == labels[vs],
    }
    return {
        name: seconds / count * 1e9
        for calls, count in ((singles, SINGLE), (batches, BATCH))
        for name, seconds in timing.least_seconds(calls, 9).items()
    }


def measure_pairs(topology):
    graph = topology.graph
    named = Topology.from_edges([(f"router-{u}", f"router-{v}") for u, v in graph.pairs().tolist()])
    figures = {}
    for case, source, engine, failed in [
        ("`auto`", topology, "auto", workloads.borders(graph, 1)[0]),
        ("`auto`, text names", named, "auto", workloads.borders(named.graph, 1)[0]),
        ("`auto`, 256 failed", topology, "auto", workloads.at_random(graph, 1, 256)[0]),
        ("`shortcut`", topology, "shortcut", workloads.borders(graph, 1)[0]),
    ]:
        plain = Oracle.build(source, engine="recompute").fail_by_index(failed)
        labels = [-1 if (c := plain.component(name)) is None else c for name in source.names]
        view = Oracle.build(source, engine=engine).fail_by_index(failed)
        names = list(named.names) if source is named else None
        figures[case] = pair_ns(view, np.array(labels, np.int32), names)
    return figures


def _sets_of(graph, size, count):
    n = graph.num_nodes
    rng = random.Random(size)
    busiest = np.argsort(-np.diff(graph.indptr), kind="stable")[: min(n, 2 * size)].tolist()
    return {
        "random": workloads.at_random(graph, count, size),
        "hubs": [rng.sample(busiest, size) for _ in range(count)],
    }


def measure_many(topology):
    graph = topology.graph
    oracles = {name: Oracle.build(topology, engine=name) for name in ("auto", "dfs", "recompute")}
    rows = []
    size = 16
    while size < graph.num_nodes:
        for workload, sets in _sets_of(graph, size, 200 if size <= 256 else 3).items():
            trials = workloads.with_queries(graph, sets)
            row = {
                "failed": size,
                "workload": workload,
                "engine": oracles["auto"].fail(sets[0]).engine,
            }
            timed = timing.in_turn(
                {
                    name: (timing.whole_job(oracle), trials[:3] if name == "recompute" else trials)
                    for name, oracle in oracles.items()
                }
            )
            row |= {name: float(np.median(times)) for name, (times, _) in timed.items()}
            answers = [results[:3] for _, results in timed.values()]
            assert answers[0] == answers[1] == answers[2]
            rows.append(row)
        size *= 4
    return {"scipy_us": 1e6 * peers.scipy_search_seconds(graph), "rows": rows}


def measure():
    topology = workloads.topology_of(workloads.headline())
    return {
        "graph": workloads.headline(),
        "pairs": measure_pairs(topology),
        "many": {
            workloads.headline(): measure_many(topology),
            "hubs": measure_many(workloads.topology_of("hubs")),
        },
    }
