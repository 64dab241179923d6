import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

from vfco_daemon.graph.csr import Graph
from vfco_daemon.oracle.sparsifier import sparsify

CASES = {
    case["name"]: case
    for case in json.loads(Path(__file__).with_name("counterexamples.json").read_text())
}


def graph_of(n, edges):
    return Graph.from_pairs(n, np.array(edges, np.int32))


def edges_of(graph):
    return [tuple(pair) for pair in graph.pairs().tolist()]


def partition(n, edges, failed):
    """The least vertex of each vertex's component. `failed` holds vertices and edges."""
    label = list(range(n))
    for u, v in edges:
        if label[u] != label[v] and not {u, v, (u, v)} & failed:
            low, high = sorted((label[u], label[v]))
            label = [low if old == high else old for old in label]
    return label


@pytest.mark.parametrize("k", [1, 2, 3])
def test_every_mix_of_k_failures_leaves_the_same_components(k):
    rng = random.Random(k)
    dropped = 0
    for _ in range(25):
        n, density = rng.randint(k + 3, 9), rng.uniform(0.4, 0.95)
        edges = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < density]
        kept = edges_of(sparsify(graph_of(n, edges), k))
        assert set(kept) <= set(edges)
        assert len(kept) < (k + 1) * n
        dropped += len(edges) - len(kept)
        for size in range(k + 1 if kept != edges else 0):
            for failed in map(set, itertools.combinations([*range(n), *kept], size)):
                assert partition(n, kept, failed) == partition(n, edges, failed)
    assert dropped > 0


@pytest.mark.parametrize("name", ["sparsifier-k-forests", "sparsifier-arbitrary-forests"])
def test_counterexamples_under_every_numbering(name):
    case = CASES[name]
    n = np.max(case["edges"]) + 1
    u, v = case["pair"]
    wrong = partition(n, case["wrong_sparsifier"], set(case["failed"]))
    assert wrong[u] != wrong[v]
    for number in map(np.array, itertools.permutations(range(n))):
        kept = edges_of(sparsify(graph_of(n, number[case["edges"]]), case["k"]))
        label = partition(n, kept, set(number[case["failed"]].tolist()))
        assert label[number[u]] == label[number[v]]


def test_the_promise_ends_at_k_failures():
    case = CASES["sparsifier-beyond-k"]
    graph, (u, v) = graph_of(4, case["edges"]), case["pair"]
    for k, connected in [(case["k"], False), (len(case["failed"]), True)]:
        label = partition(4, edges_of(sparsify(graph, k)), set(case["failed"]))
        assert (label[u] == label[v]) == connected


def test_a_clique_keeps_k_plus_one_forests_in_sorted_symmetric_rows():
    sparse = sparsify(graph_of(40, list(itertools.combinations(range(40), 2))), 3)
    assert sparse.num_edges == 39 + 38 + 37 + 36
    rebuilt = Graph.from_pairs(40, sparse.pairs())
    assert np.array_equal(sparse.indptr, rebuilt.indptr)
    assert np.array_equal(sparse.indices, rebuilt.indices)


@pytest.mark.parametrize(("n", "edges"), [(0, []), (3, []), (5, [(0, 1), (1, 2), (0, 2), (3, 4)])])
def test_a_graph_that_loses_nothing_is_returned_itself(n, edges):
    graph = graph_of(n, edges)
    assert sparsify(graph, 1) is graph
