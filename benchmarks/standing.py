"""The states that real networks are in: servers without transit, and thousands of failures.

`python -m benchmarks.standing` prints the figures.
"""

import json
import random
import time

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components

from benchmarks import dnd_tree, peers, queries, timing, workloads
from vfco_daemon import Oracle, Topology

ROAD_NODES = 560_000
STATES = [(0, 0), (10_000, 2_000), (100_000, 2_000)]
EVENTS = 5_000
SPINES, LEAVES, SERVERS = 32, 2_000, 100_000


def region():
    """The pairs of a connected part of the headline graph, numbered in the order that they had."""
    graph = workloads.topology_of(workloads.headline()).graph
    order = breadth_first_order(peers.matrix_of(graph), 0, return_predecessors=False)
    number = np.full(graph.num_nodes, -1)
    number[np.sort(order[:ROAD_NODES])] = np.arange(ROAD_NODES)
    pairs = number[graph.pairs()]
    return pairs[(pairs >= 0).all(axis=1)]


def stream(topology, num_nodes, num_links, count):
    """The standing nodes and links, and events: a new node to fail, and a standing one to recover.

    With nothing standing, each event recovers the node that the one before it failed.
    """
    rng = random.Random(num_nodes)
    nodes = rng.sample(range(topology.num_nodes), num_nodes + count + 1)
    standing, fresh = nodes[: max(num_nodes, 1)], nodes[num_nodes + 1 :]
    down, events = standing.copy(), []
    for node in fresh:
        place = rng.randrange(len(down))
        events.append((node, down[place]))
        down[place] = node
    return standing, rng.sample(range(topology.num_links), num_links), events


def _timed(call, trials):
    times, results = [], []
    for trial in trials:
        started = time.perf_counter_ns()
        results.append(call(*trial))
        times.append((time.perf_counter_ns() - started) / 1000)
    return timing.summary(np.array(times)), results


def _library_stream(oracle, num_nodes, num_links):
    """Each event is followed by one `connected`. Neither side's start from the state is timed."""
    topology = oracle.topology
    nodes, links, events = stream(topology, num_nodes, num_links, EVENTS)
    rng = random.Random(0)
    trials = [(*event, *rng.sample(range(topology.num_nodes), 2)) for event in events]
    view = oracle.fail_by_index(nodes, links)
    view.prepare_changes()

    def event(down, up, u, v):
        nonlocal view
        view = view.change_by_index((down,), (up,))
        return view.connected(u, v)

    row = {"nodes": num_nodes, "links": num_links}
    row["event"], answers = _timed(event, trials)
    if dnd_tree.is_available():
        tree = dnd_tree.DndTree(topology.graph)
        for link in links:
            tree.fail_edge(*topology.link_nodes(link))
        for node in nodes:
            tree.fail(node)
        row["dnd_tree"], theirs = _timed(tree.event, trials)
        assert theirs == answers
    asked = [([u],) for _, _, u, _ in trials]
    row["what_if"], _ = _timed(lambda nodes: view.what_if(nodes).safe, asked)
    failed = view.failed_indices()
    row["again"], _ = _timed(oracle.fail_by_index, [(failed, links)] * 9)
    assert oracle.fail_by_index(failed, links).num_cut_off == view.num_cut_off
    return row


def clos(homing, transit):
    rng = random.Random(0)
    leaves = range(SPINES, SPINES + LEAVES)
    servers = range(leaves.stop, leaves.stop + SERVERS)
    edges = [(spine, leaf) for spine in range(SPINES) for leaf in leaves]
    for number, server in enumerate(servers):
        first = leaves[number * LEAVES // SERVERS // 2 * 2]
        homes = (first, first + 1) if homing == "in pairs" else rng.sample(leaves, 2)
        edges += [(leaf, server) for leaf in homes]
    nodes = {node: {"transit": transit or node < leaves.stop} for node in range(servers.stop)}
    return Topology.from_edges(edges, nodes)


def _verdict(view):
    def call(trial):
        impact = view.what_if(**trial)
        return impact.safe, impact.is_cut, impact.num_newly_cut_off

    return call


def _fabric():
    rng = random.Random(1)
    leaves = range(SPINES, SPINES + LEAVES)
    kinds = {
        "Any four nodes": lambda: rng.sample(range(leaves.stop + SERVERS), 4),
        "A leaf": lambda: rng.sample(leaves, 1),
        "Four leaves": lambda: rng.sample(leaves, 4),
        "A spine and a leaf": lambda: [rng.randrange(SPINES), rng.choice(leaves)],
        "Two adjacent leaves": lambda: [(leaf := rng.choice(leaves[::2])), leaf + 1],
    }
    rows = []
    for homing in ("in pairs", "at random"):
        topologies = {"transit": clos(homing, True), "servers": clos(homing, False)}
        servers = range(leaves.stop, leaves.stop + SERVERS, 10)
        for terminals, links in (([], []), (range(SPINES), [(0, SPINES)]), (servers, [])):
            views = {
                name: Oracle.build(topology, terminals=terminals).fail(links=links)
                for name, topology in topologies.items()
            }
            for kind, draw in kinds.items():
                trials = [{"nodes": draw()} for _ in range(500)]
                timed = timing.medians({name: (_verdict(views[name]), trials) for name in views})
                rows.append({"homing": homing, "terminals": len(terminals), "fails": kind, **timed})
    return rows


def _links(oracle):
    """A what-if of 1,000 items; and one of a node, on top of 1,000 that are down."""
    rng = random.Random(2)
    topology, intact = oracle.topology, oracle.fail()
    pairs = topology.graph.pairs()

    def draw():
        links = [tuple(pair) for pair in pairs[rng.sample(range(len(pairs)), 1_000)].tolist()]
        return {"nodes": rng.sample(range(topology.num_nodes), 1_000), "links": links}

    sets = [draw() for _ in range(50)]
    singles = [{"nodes": [node]} for node in rng.sample(range(topology.num_nodes), 2_000)]
    kinds = ("nodes", "links")
    return {
        "asked": timing.medians(
            {kind: (_verdict(intact), [{kind: each[kind]} for each in sets]) for kind in kinds}
        ),
        "standing": timing.medians(
            {kind: (_verdict(oracle.fail(**{kind: sets[0][kind]})), singles) for kind in kinds}
        ),
    }


def _many_components(pairs):
    """The region with a share of its links taken away, so that no component holds most nodes."""
    rows = []
    for kept in (0.75, 0.4):
        some = pairs[np.random.default_rng(0).random(len(pairs)) < kept]
        topology = Topology.from_edges(some, num_nodes=ROAD_NODES)
        failed = workloads.at_random(topology.graph, 1)[0]
        plain = Oracle.build(topology, engine="recompute").fail(failed)
        labels = plain.component_by_index(np.arange(ROAD_NODES))
        figures = queries.pair_ns(Oracle.build(topology).fail(failed), labels, None)
        count = connected_components(peers.matrix_of(topology.graph))[0]
        rows.append({"components": int(count), **figures})
    return rows


def measure():
    pairs = region()
    oracle = Oracle.build(Topology.from_edges(pairs, num_nodes=ROAD_NODES))
    others = {
        name: Oracle.build(workloads.topology_of(name)) for name in ("grid", "ladder", "hubs")
    }
    return {
        "stream": [
            *({"graph": "roads", **_library_stream(oracle, *state)} for state in STATES),
            *({"graph": name, **_library_stream(others[name], *STATES[1])} for name in others),
        ],
        "links": _links(oracle),
        "components": _many_components(pairs),
        "fabric": _fabric(),
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=1))
