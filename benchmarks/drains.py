"""A decision on one more drain while 100 are held, in scipy searches of the same graph."""

import json
import random
import statistics
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks import peers, tables, workloads
from tests.oracle import decomposition_graphs as made
from vfco_daemon import Oracle, Topology
from vfco_daemon.core.drain import Grant, Wanted
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.core.terms import RuleTerms

NODES = 100_000
HELD = 100
DECISIONS = 40
NOW = 1_700_000_000
RULES = {
    "max_down": {"most": RuleTerms(("name=*",), "site", max_down=30)},
    "each node": {"paths": RuleTerms(("name=*",), min_paths=2)},
    "each site": {"paths": RuleTerms(("name=*",), "site", min_paths=2)},
}


def fabric():
    """16 gateways, and 200 pods of 4 spines and 12 pairs of leaves, with 40 servers on each."""
    pairs, servers, n = [], [], 16
    for _ in range(200):
        spines, n = range(n, n + 4), n + 4
        pairs += [(spine, spine % 4 * 4 + i) for spine in spines for i in range(4)]
        for _ in range(12):
            pairs += [(leaf, spine) for leaf in (n, n + 1) for spine in spines]
            pairs += [(server, leaf) for server in range(n + 2, n + 42) for leaf in (n, n + 1)]
            servers += range(n + 2, n + 42)
            n += 42
    return n, pairs, range(16), servers


def rings():
    """A core of 20 by 20, with a ring of 130 nodes on each of its links."""
    n, core = made.grid(20, 20)
    pairs = [*map(tuple, core.tolist())]
    for u, v in core.tolist():
        path, n = [u, *range(n, n + 130), v], n + 130
        pairs += pairwise(path)
    return n, pairs, [0, 19, 380, 399], []


def plain(n, pairs):
    busiest = np.argsort(-np.bincount(pairs.reshape(-1)), kind="stable")[: n // 20]
    return n, pairs.tolist(), random.Random(1).sample(busiest.tolist(), 4), []


def roads():
    """The part of a real network that a search reaches first."""
    graph = workloads.topology_of("road-usa-ny").graph
    kept = peers.Scipy(graph).search(0)[:NODES]
    place = np.full(graph.num_nodes, -1)
    place[kept] = np.arange(NODES)
    pairs = place[graph.pairs()]
    return plain(NODES, pairs[pairs.min(axis=1) >= 0])


GRAPHS = {
    "fabric": fabric,
    "rings": rings,
    "grid": lambda: plain(*workloads.SHAPES["grid"](NODES)),
    "hubs": lambda: plain(*made.preferential(NODES, 2, seed=1)),
    "roads": roads,
}


def oracle_of(n, pairs, terminals, servers):
    """Each ten nodes in a row are a site."""
    with tempfile.TemporaryDirectory() as directory:
        links, devices = Path(directory, "links.edges"), Path(directory, "devices.csv")
        links.write_text("".join(f"{u} {v}\n" for u, v in pairs))
        devices.write_text("name,site\n" + "".join(f"{v},s{v // 10}\n" for v in range(n)))
        topology = Topology.load(links, devices=devices, no_transit=[*map(str, servers)])
    return Oracle.build(topology, terminals=[*map(str, terminals)])


def decisions(oracle, policy, num_failed):
    """Seconds. Half of the held drains are really down, and half the requests are beside one."""
    topology, rng = oracle.topology, random.Random(2)
    monitor, grants = Monitor(oracle, policy=Policy(oracle)), []
    switches = np.setdiff1d(np.arange(topology.num_nodes), topology.non_transit).tolist()

    def fail(offset, names):
        monitor.apply(0, offset, NOW * 1000, json.dumps({"down": names}).encode())

    def admit(node):
        return monitor.prepare_admission(Wanted(nodes=(str(node),)), NOW)()

    fail(0, rng.sample(range(topology.num_nodes), num_failed))
    while len(grants) < HELD:
        if not (decision := admit(rng.choice(switches))).reasons:
            grants.append(Grant(id=str(len(grants)), claim=decision.claim, since=NOW))
            monitor.set_drains(grants)
    fail(1, [grant.claim.nodes[0] for grant in grants[::2]])
    monitor.swap(oracle, policy)
    monitor.view(NOW).prepare_changes()
    seconds = []
    for trial, grant in enumerate(grants[: DECISIONS + 1]):
        beside = topology.graph.neighbours(int(grant.claim.nodes[0])).tolist()
        node = rng.choice(beside if trial % 2 else switches)
        started = time.process_time()
        monitor.set_drains(grants)  # As after each grant, so nothing about them is kept.
        admit(node)
        seconds.append(time.process_time() - started)
    return seconds[1:]


def measure(names=None):
    rows = []
    for name in names or GRAPHS:
        if name == "roads" and not workloads.real_graphs():
            continue
        oracle = oracle_of(*GRAPHS[name]())
        unit = peers.scipy_search_seconds(oracle.topology.graph, time.process_time)
        policies = {kind: Policy(oracle, rules=rules) for kind, rules in RULES.items()}
        for num_failed in (0, 1_000):
            row = {"graph": name, "failed": num_failed, "scipy_ms": 1000 * unit}
            for kind, policy in policies.items():
                seconds = decisions(oracle, policy, num_failed)
                row[kind] = {"mean": statistics.fmean(seconds) / unit, "max": max(seconds) / unit}
            rows.append(row)
    return rows


def drain_decisions(drains):
    header = (
        "Graph | Nodes down | One search, ms | With `max_down`, mean | Slowest"
        " | With `min_paths`, mean | Slowest | With `per` too, mean | Slowest"
    )
    rows = [
        [row["graph"], row["failed"], row["scipy_ms"]]
        + [row[kind][figure] for kind in RULES for figure in ("mean", "max")]
        for row in drains
    ]
    return tables._table(header, rows)
