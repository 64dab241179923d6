"""`fail` of four nodes, one query and `num_components`, beside every peer, answers compared."""

import time

from benchmarks import dnd_tree, peers, timing, workloads
from vfco_daemon import Oracle

# Fewer sets where the local search takes milliseconds over each.
SETS = {"random": 2000, "borders": 2000, "hubs": 70, "balanced": 200}
LONG_GRAPH_SETS = 300
LIBRARY_GRAPHS = ("routeviews-as-2006", "road-usa-ne", "fat-tree", "grid")
# The DND-tree gets the first sets of each kind: as many as take it this long, and at least so many.
DND_SECONDS = 0.15
DND_SETS = 10


def time_dnd_tree(tree, trials, answers, reference):
    """Deleting the failed nodes' edges, one query, and putting them back. It counts nothing."""
    ready = [(dnd_tree.as_array(failed), u, v) for failed, u, v in trials]
    deadline = time.perf_counter() + DND_SECONDS
    for count, trial in enumerate(ready, 1):
        tree.connected_without(*trial)
        if count >= DND_SETS and time.perf_counter() > deadline:
            break
    job = lambda trial: tree.connected_without(*trial), ready[:count]
    times, results = timing.in_turn({"dnd": job})["dnd"]
    assert results == [connected for connected, _ in answers[:count]]
    for (failed, u, v), result in zip(trials[:DND_SETS], results, strict=False):
        assert result == reference.fail(failed).connected(u, v)
    return timing.summary(times) | {"sets": count}


def measure_graph(name):
    topology = workloads.topology_of(name)
    graph = topology.graph
    shortcut = Oracle.build(topology, workloads.K, "shortcut")
    contenders = {
        "auto": Oracle.build(topology, workloads.K),
        "shortcut": shortcut,
        "local": peers.local_search(graph),
    }
    tree = dnd_tree.DndTree(graph) if dnd_tree.is_available() else None
    reference = Oracle.build(topology, engine="recompute")
    sets = {
        "random": workloads.at_random(graph, SETS["random"]),
        "borders": workloads.borders(
            graph, LONG_GRAPH_SETS if name == "ladder" else SETS["borders"]
        ),
        "hubs": workloads.hubs(graph, SETS["hubs"]),
        "balanced": workloads.balanced(graph, shortcut.decomposition, SETS["balanced"]),
    }
    figures = {"nodes": graph.num_nodes, "scipy_us": 1e6 * peers.scipy_search_seconds(graph)}
    figures["workloads"] = {}
    for workload, failed in sets.items():
        trials = workloads.with_queries(graph, failed)
        timed = timing.in_turn(
            {name: (timing.whole_job(oracle), trials) for name, oracle in contenders.items()}
        )
        figures["workloads"][workload] = {
            contender: timing.summary(times) for contender, (times, _) in timed.items()
        }
        answers = [results for _, results in timed.values()]
        assert answers[0] == answers[1] == answers[2], (name, workload)
        if tree and trials:
            figures["workloads"][workload]["dnd"] = time_dnd_tree(
                tree, trials, answers[0], reference
            )
        if workload == "borders" and name in LIBRARY_GRAPHS:
            figures["libraries_us"] = {
                library: 1e6 * peers.time_library(kind(graph), trials[:5], answers[0][:5])
                for library, kind in peers.LIBRARIES.items()
            }
    return figures


def measure():
    return {name: measure_graph(name) for name in [*workloads.real_graphs(), *workloads.MADE]}
