"""The graphs, and failure sets for them. Within a workload no set repeats."""

import itertools
import math
import random

import numpy as np

from tests.oracle import decomposition_graphs as made
from tests.oracle.graphs import narrow_border
from tests.shared_data import GRAPHS, TOPOLOGIES, shared_pairs
from vfco_daemon import Topology
from vfco_daemon.graph.trees import subtree_sums

K = 4
HEADLINE = "road-usa-ne"

SHAPES = {
    "grid": lambda n: made.grid(math.isqrt(n), math.isqrt(n)),
    "ladder": lambda n: made.grid(n // 3, 3),
}
MADE = {
    "grid": lambda: SHAPES["grid"](1_000_000),
    "ladder": lambda: SHAPES["ladder"](1_000_000),
    "fat-tree": lambda: made.fat_tree(48),
    "hubs": lambda: made.preferential(500_000, 2, seed=1),
}


def real_graphs():
    return GRAPHS if TOPOLOGIES.exists() else []


def headline():
    """The graph that most targets name, or a stand-in where the shared graphs are absent."""
    return HEADLINE if real_graphs() else "grid"


def topology_of(name):
    if name in MADE:
        n, pairs = MADE[name]()
    else:
        pairs = shared_pairs(name)
        n = int(pairs.max()) + 1
    return Topology.from_edges(pairs, num_nodes=n)


def _distinct(draw, count):
    sets = {}
    for _ in range(3 * count):
        failed = draw()
        sets.setdefault(frozenset(failed), failed)
        if len(sets) == count:
            break
    return list(sets.values())


def _padded(rng, n, failed):
    while len(failed) < K:
        failed = list(dict.fromkeys([*failed, rng.randrange(n)]))
    return failed


def at_random(graph, count, size=K):
    rng = random.Random(1)
    return _distinct(lambda: rng.sample(range(graph.num_nodes), size), count)


def borders(graph, count):
    """The neighbours of a region of up to 60 nodes, and random nodes if those are fewer than K."""
    rng = random.Random(2)
    return _distinct(lambda: _padded(rng, graph.num_nodes, narrow_border(rng, graph, K)), count)


def hubs(graph, count):
    most = next(size for size in itertools.count(K) if math.comb(size, K) >= count)
    busiest = np.argsort(-np.diff(graph.indptr), kind="stable")[:most].tolist()
    sets = [list(failed) for failed in itertools.combinations(busiest, K)]
    return random.Random(3).sample(sets, count)


def balanced(graph, tree, count):
    """The adhesions of a decomposition that split the graph most evenly."""
    node = np.repeat(np.arange(len(tree.parent)), np.diff(tree.bag_start))
    home = np.full(graph.num_nodes, len(tree.parent))
    np.minimum.at(home, tree.bag_vertices, node)
    below = subtree_sums(tree.parent, np.bincount(home, minlength=len(tree.parent)))
    smaller_side = np.minimum(below, graph.num_nodes - below) * (tree.parent >= 0)
    # On a long graph, spread them out, so that no two read the same memory.
    even = np.argsort(-smaller_side)[: max(count, np.sum(smaller_side > 0.4 * graph.num_nodes))]
    rng = random.Random(4)
    chosen = rng.sample(even.tolist(), min(count, len(even)))
    adhesions = [[v for v in tree.bag(x).tolist() if home[v] != x] for x in chosen]
    sets = [_padded(rng, graph.num_nodes, adhesion) for adhesion in adhesions if adhesion]
    return list({frozenset(failed): failed for failed in sets}.values())


def with_queries(graph, sets):
    """Adds a pair to each set. In every other one, it ends beside a failed node."""
    rng = random.Random(5)
    trials = []
    for i, failed in enumerate(sets):
        beside = graph.neighbours(failed[0]).tolist() if i % 2 else []
        v = rng.choice(beside or range(graph.num_nodes))
        trials.append((failed, rng.randrange(graph.num_nodes), v))
    return trials
