"""Real networks, against scipy, under failures that really cut."""

import random

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tests.oracle.graphs import narrow_border
from tests.shared_data import GRAPHS, shared_pairs
from vfco_daemon import Oracle, Topology


def labels_without(n, pairs, failed):
    alive = np.ones(n, bool)
    alive[failed] = False
    u, v = pairs[alive[pairs[:, 0]] & alive[pairs[:, 1]]].T
    labels = connected_components(coo_array((np.ones(len(u), bool), (u, v)), (n, n)), False)[1]
    return np.where(alive, labels, -1)


def failure_sets(rng, graph, k, count):
    hubs = np.argsort(-np.diff(graph.indptr), kind="stable")[: 2 * k].tolist()
    yield rng.sample(hubs, k)
    for _ in range(count):
        failed = []
        while len(failed) < k:
            failed += narrow_border(rng, graph, k - len(failed) if failed else k)[: k - len(failed)]
            failed += rng.sample(range(graph.num_nodes), int(len(failed) < k))
        yield failed


def check(view, labels, intact, terminals):
    n = len(labels)
    live = np.flatnonzero(labels >= 0)
    sizes = np.bincount(labels[live])
    # Each node against a fixed member of its own component, and of the largest.
    member = np.zeros(len(sizes), int)
    member[labels[live]] = live
    everyone = np.arange(n)
    assert np.array_equal(view.connected_by_index(everyone, member[labels]), labels >= 0)
    giant = np.full(n, member[sizes.argmax()])
    assert np.array_equal(view.connected_by_index(everyone, giant), labels == sizes.argmax())
    members = member[sizes > 0]
    assert len({view.component(v) for v in members.tolist()}) == len(members) == view.num_components

    if terminals:
        kept = np.setdiff1d(labels[terminals], [-1])
        assert view.num_terminal_components == len(kept)
    else:
        pieces = {}
        for v in members:
            pieces.setdefault(intact[v], [(0, -1)]).append((sizes[labels[v]], labels[v]))
        ranked = [sorted(group, reverse=True) for group in pieces.values()]
        kept = [group[0][1] for group in ranked if group[0][0] > group[1][0]]
    cut_off = live[~np.isin(labels[live], kept)]
    assert view.num_cut_off == len(cut_off)
    assert np.array_equal(view.cut_off_indices(), cut_off)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("k", [2, 4, 8])
def test_against_scipy(name, k):
    pairs = shared_pairs(name)
    n = int(pairs.max()) + 1
    topology = Topology.from_edges(pairs, num_nodes=n)
    rng = random.Random(f"{name} {k}")
    terminals = rng.sample(range(n), 30) if k != 4 else []
    shortcut = Oracle.build(topology, k, "shortcut", terminals)
    dfs = Oracle.build(topology, k, "dfs", terminals)
    if k < 8:
        assert shortcut.stats()["certified_share"] >= 0.99
        assert 0 <= shortcut.stats()["largest_bag_q"] <= 20

    intact = labels_without(n, pairs, [])
    sets = list(failure_sets(rng, topology.graph, k, 2 if n > 200_000 else 12))
    cuts = 0
    for i, failed in enumerate(sets):
        labels = labels_without(n, pairs, failed)
        view = shortcut.fail(failed, tradeoff=("update", "query", "balanced")[i % 3])
        assert view.engine == "shortcut"
        check(view, labels, intact, terminals)
        check(dfs.fail(failed), labels, intact, terminals)
        is_cut = len(np.unique(labels[labels >= 0])) > len(np.unique(intact[labels >= 0]))
        assert shortcut.is_cut(failed) == dfs.is_cut(failed) == is_cut
        cuts += is_cut
    assert cuts > len(sets) // 3

    many = [v for failed in sets for v in failed] + rng.sample(range(n), min(n // 8, 3000))
    view = shortcut.fail(many)
    assert view.engine == "dfs"
    check(view, labels_without(n, pairs, many), intact, terminals)
