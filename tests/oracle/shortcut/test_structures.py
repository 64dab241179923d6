"""Each structure of the two oracles, against its definition."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

from tests.oracle import decomposition_graphs
from tests.oracle.brute import Network
from tests.oracle.decomposition_checker import Checker
from tests.oracle.graphs import random_network, random_tuning, shortcut_oracle
from vfco_daemon.graph.ancestors import forks
from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import unnest
from vfco_daemon.oracle.dfs.search import PADDING, depth_first, low_lists
from vfco_daemon.oracle.dfs.wavelet import Wavelet, build_wavelet
from vfco_daemon.oracle.shortcut import records
from vfco_daemon.oracle.shortcut.index import Index


class Built:
    """A shortcut oracle's arrays, beside the paper's sets worked out from its public bags."""

    def __init__(self, network, k, **tuning):
        self.oracle = shortcut_oracle(network, k, **tuning)
        self.arrays = unnest("shortcut", self.oracle._arrays)
        self.index = Index(self.arrays)
        tree = self.oracle.decomposition
        self.parent = tree.parent.tolist()
        self.q = tree.q.tolist()
        self.bags = [tree.bag(x).tolist() for x in range(len(self.parent))]
        self.first_slot = tree.bag_start.tolist()
        self.vertex_at = tree.bag_vertices.tolist()
        self.adh = [
            [v for v in bag if x >= 0 and v in self.bags[x]]
            for bag, x in zip(self.bags, self.parent, strict=True)
        ]
        self.graph = nx.empty_graph(network.n)
        self.graph.add_edges_from(
            Graph(self.arrays["indptr"], self.arrays["indices"]).pairs().tolist()
        )

    def comps(self):
        comps = [set(bag) - set(adh) for bag, adh in zip(self.bags, self.adh, strict=True)]
        for x in reversed(range(len(comps))):
            if self.parent[x] >= 0:
                comps[self.parent[x]] |= comps[x]
        return comps

    def chains(self):
        for y in range(len(self.parent)):
            x = self.parent[y]
            while x >= 0 and self.parent[x] >= 0:
                yield x, y
                x = self.parent[x]

    def bag_graph(self, x):
        first_edge, edges = self.arrays["slots"][:, 0], self.arrays["edges"]
        slots = range(self.first_slot[x], self.first_slot[x + 1])
        return nx.Graph({s: edges[first_edge[s] : first_edge[s + 1]].tolist() for s in slots})


@pytest.fixture(scope="module")
def samples():
    rng = random.Random(5)
    sizes = [(random_network(rng, 70), rng.randint(1, 5)) for _ in range(150)]
    return [(network, k, Built(network, k, **random_tuning(rng, k))) for network, k in sizes]


def test_the_public_decomposition_is_one_of_the_whole_graph():
    rng = random.Random(6)
    for _ in range(40):
        network, k = random_network(rng, 60), rng.randint(1, 5)
        tree = shortcut_oracle(network, k).decomposition
        Checker(network.n, np.array(network.edges, int).reshape(-1, 2), tree, k).check_shape()


def test_bag_graphs_have_real_edges_and_a_clique_for_each_child(samples):
    for _, _, built in samples:
        for x, bag in enumerate(built.bags):
            expected = {frozenset(e) for e in built.graph.subgraph(bag).edges}
            expected -= set(map(frozenset, itertools.combinations(built.adh[x], 2)))
            for z in np.flatnonzero(np.array(built.parent) == x):
                expected |= set(map(frozenset, itertools.combinations(built.adh[z], 2)))
            found = {frozenset(built.vertex_at[s] for s in e) for e in built.bag_graph(x).edges}
            assert found == expected


def test_torsos_join_exactly_the_pairs_with_a_path_through_the_region(samples):
    checked = 0
    for _, _, built in samples:
        comps = built.comps()
        chains = list(built.chains())
        for x, y in random.Random(0).sample(chains, min(40, len(chains))):
            outer = built.adh[x] + [v for v in built.adh[y] if v not in built.adh[x]]
            inner = built.graph.subgraph(comps[x] - comps[y] - set(outer))
            touching = [nx.node_boundary(built.graph, c) for c in nx.connected_components(inner)]
            hops, (width, lower, rows) = built.index.describe_path(x, y)
            assert hops <= built.oracle.stats()["hops"]
            assert width == len(built.adh[x])
            assert [v for i, v in enumerate(outer) if lower >> i & 1] == built.adh[y]
            for (i, u), (j, v) in itertools.permutations(enumerate(outer), 2):
                real = built.graph.has_edge(u, v) and max(i, j) >= width
                assert rows[i] >> j & 1 == (real or any({u, v} <= t for t in touching))
            checked += 1
    assert checked > 1000


def test_plain_patches_are_connected_and_small_ones_never_meet():
    rng = random.Random(7)
    small = 0
    for _ in range(60):
        network, k = random_network(rng, 120), rng.randint(1, 3)
        built = Built(network, k, clusters=False, whole_bag=0)
        patch = built.arrays["slots"][:, 1]
        (num_big,) = built.arrays["patches/num_big"]
        for x, bag in enumerate(built.bags):
            if not 0 <= built.q[x] < len(bag):
                continue
            graph = built.bag_graph(x)
            for p, slots in nx.utils.groups({s: patch[s] for s in graph}).items():
                assert p >= 0
                assert nx.is_connected(graph.subgraph(slots))
                assert len(slots) == built.q[x] + 1 if p < num_big else len(slots) <= built.q[x]
                if p >= num_big:
                    small += 1
                    assert all(patch[s] < num_big for s in nx.node_boundary(graph, slots))
    assert small > 50


def test_each_region_vertex_reaches_its_anchor_inside_the_region(samples):
    checked = 0
    for _, _, built in samples:
        comps = built.comps()
        first_entry = np.cumsum([0, *map(len, built.adh)])
        chains = list(built.chains())
        for z, y in random.Random(1).sample(chains, min(20, len(chains))):
            exits = built.arrays["joints"][first_entry[y] : first_entry[y + 1], 2:4].tolist()
            exits = list(zip(built.adh[y], exits, strict=True))
            for part in nx.connected_components(built.graph.subgraph(comps[z] - comps[y])):
                for v in part:
                    place = built.arrays["homes"][v, 2]
                    down = [a for a, (start, end) in exits if start <= place < end]
                    (anchor,) = down or [a for a, (_, end) in exits if end == records.UP_EXIT]
                    assert anchor in part
                    checked += 1
    assert checked > 1000


@pytest.mark.parametrize("hops", [2, 4, 6, 8])
def test_shortcuts_keep_to_their_hops_and_their_number(hops):
    rng = random.Random(hops)
    n = 20_000
    caterpillar = [(v, max(0, v - rng.choice((1, 1, 1, 2, 30)))) for v in range(n)]
    for network in Network(*decomposition_graphs.grid(n // 2, 2)), Network(n, caterpillar):
        built = Built(network, 2, hops=hops)
        longest = 0
        for _ in range(1500):
            x = y = rng.randrange(len(built.parent))
            for _ in range(rng.choice((1, 5, 40, 1000))):
                if built.parent[x] >= 0 and built.parent[built.parent[x]] >= 0:
                    x = built.parent[x]
            if x != y:
                longest = max(longest, built.index.describe_path(x, y)[0])
        assert 2 <= longest <= hops
        per_node = built.oracle.stats()["shortcuts"] / len(built.parent)
        assert per_node <= (math.log2(n) if hops == 2 else 5)


def test_lca_and_dir():
    rng = random.Random(8)
    for size in (1, 2, 31, 32, 33, 64, 700, 5000):
        parent, paths, path = [], [], []
        for x in range(size):
            path = path[: max(0, len(path) - rng.choice((0, 0, 0, 0, 1, 1, 2)))]
            parent.append(path[-1] if path else -1)
            path = [*path, x]
            paths.append(path)
        xs, ys = np.sort(np.random.default_rng(size).integers(0, size, (2, 2000), np.int32), axis=0)
        found = forks(np.array(parent, np.int32), xs, ys)
        for x, y, lca, towards in zip(xs, ys, *found, strict=True):
            shared = len(set(paths[x]) & set(paths[y]))
            assert lca == [-1, *paths[y]][shared]
            assert towards == [*paths[y], -1][shared]


def test_wavelet_finds_the_largest_value_below_a_bound():
    rng = random.Random(9)
    for size, bound in (0, 0), (1, 1), (32, 2), (33, 64), (500, 7), (500, 100_000):
        values = [rng.randrange(bound) for _ in range(size)]
        wavelet = Wavelet(build_wavelet(np.array(values, np.int32), bound), size)
        for _ in range(500):
            left, right = sorted(rng.randint(0, size) for _ in range(2))
            limit = rng.randint(0, bound)
            expected = max((v for v in values[left:right] if v < limit), default=-1)
            assert wavelet.ask(left, right, limit) == expected


@pytest.mark.parametrize("length", [1, 3, 8, 64])
def test_low_lists_hold_the_highest_vertices_reached_above_the_parent(length):
    rng = random.Random(length)
    for _ in range(60):
        network = random_network(rng)
        graph = Graph.from_pairs(network.n, np.array(network.edges).reshape(-1, 2))
        _, parent, back = depth_first(graph.indptr, graph.indices)
        reached = [set() for _ in parent]
        for v, upper in back.tolist():
            while parent[v] > upper:
                reached[v].add(upper)
                v = parent[v]
        expected = [(sorted(row) + [PADDING] * length)[:length] for row in reached]
        assert low_lists(parent, back.reshape(-1), length).tolist() == expected
