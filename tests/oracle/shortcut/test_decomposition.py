import itertools
import random

import numpy as np
import pytest

from tests.oracle import decomposition_graphs as graphs
from tests.oracle.decomposition_checker import Checker
from tests.shared_data import GRAPHS, shared_pairs
from vfco_daemon.errors import ArgumentError
from vfco_daemon.graph.csr import Graph
from vfco_daemon.oracle.shortcut.decomposition import decompose
from vfco_daemon.oracle.sparsifier import sparsify


def checked(graph, k, max_adhesion=None, **options):
    """Decomposes a graph, and returns the checker that has passed its shape."""
    tree = decompose(graph, k, max_adhesion, **options)
    checker = Checker(graph.num_nodes, graph.pairs(), tree, k)
    checker.check_shape(max_adhesion)
    checker.check_plain_bounds_are_trivial()
    return checker


def sparse(graph, k):
    return sparsify(Graph.from_pairs(*graph), k)


def check_sampled_flows(checker, bags, pairs):
    """In the largest bags, from the heaviest cluster and then from random ones to random ones."""
    rng = np.random.default_rng(0)
    for x in sorted(checker.clustered_bags(), key=lambda x: -len(checker.labels(x)))[:bags]:
        labels = checker.labels(x)
        positions = np.array([rng.choice(len(labels), 2, replace=False) for _ in range(pairs)])
        positions[0, 0] = np.argmax(labels == np.bincount(labels).argmax())
        checker.check_flows(x, positions)


def sizes(tree):
    return np.diff(tree.bag_start)


@pytest.mark.parametrize(("k", "n", "count"), [(1, 40, 120), (2, 24, 120), (3, 16, 60)])
def test_bounds_and_clusters_hold_under_every_mix_of_failures(k, n, count):
    rng, clustered_at_root = random.Random(k), set()
    cases = [(graphs.chain(graphs.clique(k + 7), 2, ties=k), k, 0)]
    for _ in range(count):
        graph = graphs.patchwork(rng, rng.randint(n // 2, n), k)
        cases.append((graph, rng.choice([k, k, 2 * k]), rng.choice([0, 0, None])))
    for graph, max_adhesion, small_bag in cases:
        checker = checked(sparse(graph, k), k, max_adhesion, small_bag=small_bag)
        clustered = checker.clustered_bags()
        for x in {*clustered, sizes(checker.tree).argmax()}:
            checker.check_every_failure(x)
        clustered_at_root.update((checker.tree.parent[clustered] < 0).tolist())
    assert clustered_at_root == {True, False}


@pytest.mark.parametrize(("k", "n", "count"), [(3, 22, 4), (4, 14, 2)])
def test_clusters_of_several_vertices_hold_under_every_mix_of_failures(k, n, count):
    """Most vertices here have too few neighbours to be seeds by themselves."""
    for seed in itertools.count():
        checker = checked(sparse(graphs.nearly_regular(n, k + 1, seed), k), k, small_bag=0)
        if checker.labels(0)[0] >= 0 and checker.tree.q[0] > k:
            checker.check_every_failure(0)
            count -= 1
        if count == 0:
            break
        assert seed < 2000


@pytest.mark.parametrize("k", range(1, 13))
def test_every_k_on_graphs_too_large_to_exhaust(k):
    rng, clustered = random.Random(k), 0
    for _ in range(6):
        checker = checked(sparse(graphs.patchwork(rng, 400, k), k), k, rng.choice([k, 16]))
        check_sampled_flows(checker, bags=4, pairs=8)
        clustered += len(checker.clustered_bags())
    assert clustered > 0


@pytest.mark.parametrize("k", [2, 4, 8])
@pytest.mark.parametrize("name", [name for name in GRAPHS if name != "road-usa-ne"])
def test_shared_graphs(name, k):
    graph = sparse(graphs.numbered(shared_pairs(name)), k)
    checker = checked(graph, k)
    check_sampled_flows(checker, *((3, 8) if graph.num_nodes < 50_000 else (2, 2)))
    tree = checker.tree
    largest = sizes(tree).argmax()
    assert sizes(tree)[tree.q < 0].sum() <= 0.01 * graph.num_nodes
    assert 0 < tree.q[largest] <= (20 if k <= 4 else 256)
    if sizes(tree)[largest] > 6 * k:
        assert tree.parent[largest] == -1


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_does_not_hang_on_a_lucky_numbering(seed):
    n, edges = graphs.numbered(shared_pairs("water-bwsn2"))
    tree = decompose(sparse((n, np.random.default_rng(seed).permutation(n)[edges]), 4), 4)
    assert 0 < tree.q[sizes(tree).argmax()] <= 20


FAMILIES = {
    "grid": lambda: graphs.grid(60, 60),
    "path": lambda: graphs.grid(3000, 1),
    "ladder": lambda: graphs.grid(1000, 3),
    "corridor one wider than k": lambda: graphs.grid(200, 5),
    "corridor": lambda: graphs.grid(400, 7),
    "small ring": lambda: graphs.ring(60, 3),
    "fat tree": lambda: graphs.fat_tree(20),
    "preferential": lambda: graphs.preferential(3000, 3, seed=1),
    "cubic": lambda: graphs.nearly_regular(3000, 3, seed=1),
    "star": lambda: graphs.biclique(1, 3000),
    "five hubs": lambda: graphs.biclique(5, 3000),
    "clique": lambda: graphs.clique(200),
    "tiny components": lambda: graphs.copies(graphs.clique(6), 500),
    "chain of cliques": lambda: graphs.chain(graphs.clique(14), 100, ties=2),
}


@pytest.mark.parametrize("k", [2, 4, 8])
@pytest.mark.parametrize("family", FAMILIES)
def test_families_get_small_bounds_throughout(family, k):
    checker = checked(sparse(FAMILIES[family](), k), k)
    check_sampled_flows(checker, bags=2, pairs=4)
    assert checker.tree.q.min() > 0
    assert checker.tree.q.max() <= {2: 16, 4: 32, 8: 48}[k]


def test_a_long_narrow_ring_is_uncertified_unless_adhesions_may_be_wider():
    graph = sparse(graphs.ring(3000, 3), 4)
    tree = checked(graph, 4).tree
    assert tree.q[0] == -1
    assert (tree.cluster == -1).all()
    assert 0 < checked(graph, 4, max_adhesion=8).tree.q.min() <= 20


def test_the_root_moves_to_the_largest_bag_from_a_hub_that_drew_the_first_start():
    n, grid = graphs.grid(40, 40)
    _, clique = graphs.clique(60)
    edges = np.concatenate((grid, clique + n, [(0, n), (1, n + 1)]))
    tree = checked(sparse((n + 60, edges), 2), 2).tree
    assert sizes(tree)[0] == sizes(tree).max() > 1500


def test_a_tree_may_be_a_million_deep():
    n, edges = graphs.grid(1_000_000, 3)
    tree = decompose(Graph.from_pairs(n, edges), 4)
    depth = [0] * n
    for x, parent in enumerate(tree.parent[1:].tolist(), 1):
        depth[x] = depth[parent] + 1
    assert max(depth) >= 1_000_000
    assert 0 < tree.q.min() <= tree.q.max() <= 4


@pytest.mark.parametrize(("n", "edges", "roots"), [(0, [], 0), (1, [], 1), (5, [(1, 3)], 4)])
def test_each_component_has_a_root(n, edges, roots):
    tree = decompose(Graph.from_pairs(n, np.array(edges, np.int32)), 3)
    assert (tree.parent == -1).sum() == roots
    assert len(tree.bag_start) == len(tree.q) + 1 == n + 1
    assert {array.dtype for array in vars(tree).values()} == {np.dtype(np.int32)}


def test_the_result_is_repeatable_and_the_graph_may_be_read_only():
    graph = sparse(graphs.patchwork(random.Random(0), 500, 3), 3)
    first = decompose(graph, 3)
    graph.indptr.flags.writeable = graph.indices.flags.writeable = False
    for name, array in vars(decompose(graph, 3)).items():
        assert np.array_equal(array, getattr(first, name))


@pytest.mark.parametrize(
    ("k", "max_adhesion", "message"),
    [
        (0, None, "k must be from 1 to 12, not 0"),
        (13, None, "k must be from 1 to 12, not 13"),
        (4, 3, "max_adhesion must be from 4 to 16, not 3"),
        (4, 17, "max_adhesion must be from 4 to 16, not 17"),
    ],
)
def test_limits_are_refused(k, max_adhesion, message):
    with pytest.raises(ArgumentError, match=message):
        decompose(Graph.from_pairs(*graphs.clique(3)), k, max_adhesion)
