"""Large batches go through a table for each view, and must agree with a plain search."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.oracle import decomposition_graphs as made
from tests.oracle.brute import Network
from tests.oracle.graphs import random_failures, random_network, random_tuning, shortcut_oracle
from vfco_daemon.oracle.shortcut import build, index

TRADEOFFS = ("query", "balanced", "update")


def labels_of(state):
    labels = np.full(state.network.n, -1)
    for label, component in enumerate(state.components):
        labels[list(component)] = label
    return labels


def check_batch(view, state, us, vs):
    labels = labels_of(state)
    assert view.engine == "shortcut"
    expected = (labels[us] == labels[vs]) & (labels[us] >= 0)
    assert np.array_equal(view.connected_by_index(us, vs), expected), state.network


def several_networks(rng):
    n, edges = 0, []
    for _ in range(rng.choice((1, 1, 2, 6))):
        part = random_network(rng, rng.choice((6, 40, 120)))
        edges += [(n + u, n + v) for u, v in part.edges]
        n += part.n
    return Network(n, edges)


@pytest.mark.parametrize("has_tree_ranks", [True, False])
@pytest.mark.parametrize("bits", [3, 5, 11])
def test_all_pairs(bits, has_tree_ranks, monkeypatch):
    monkeypatch.setattr(index, "BUCKET_BITS", bits)
    monkeypatch.setattr(build, "SCATTERED_SHARE", 0 if has_tree_ranks else 1)
    rng = random.Random(bits)
    for _ in range(60):
        network, k = several_networks(rng), rng.choice((1, 2, 4, 8, 12))
        oracle = shortcut_oracle(network, k, **random_tuning(rng, k))
        us, vs = np.divmod(np.arange(max(network.n**2, 300)) % network.n**2, network.n)
        for _ in range(6):
            nodes, edges = random_failures(rng, network, k)
            view = oracle.fail(nodes, edges, tradeoff=rng.choice(TRADEOFFS))
            check_batch(view, network.fail(nodes, edges), us, vs)


@pytest.mark.parametrize("spokes", [100, 200])
def test_a_hub_with_many_large_children(spokes):
    tail = [(v, v + 1) for v in range(1, 5 * spokes) if v % 5]
    ring = [(v, v + 1) for v in range(5 * spokes + 1, 1999)] + [(0, 5 * spokes + 1), (0, 1999)]
    network = Network(2000, [(0, v) for v in range(1, 5 * spokes, 5)] + tail + ring)
    us = np.arange(2000).repeat(3)
    vs = (us + np.tile([1, 5, 700], 2000)) % 2000
    check_batch(shortcut_oracle(network, 2).fail([0, 1500]), network.fail([0, 1500]), us, vs)


def test_threads_race_for_the_table():
    network = Network(*made.grid(3000, 2))
    oracle = shortcut_oracle(network, 4)
    us, vs = np.random.default_rng(0).integers(0, 6000, (2, 20_000))
    with ThreadPoolExecutor(4) as pool:
        for v in range(100, 6000, 600):
            view, state = oracle.fail([v, v + 1]), network.fail([v, v + 1])
            for done in [pool.submit(check_batch, view, state, us, vs) for _ in range(4)]:
                done.result()
