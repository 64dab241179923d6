"""Seeded small graphs of many kinds, and failure sets that really cut them."""

import dataclasses
import itertools

import numpy as np

from tests.oracle.brute import Network
from vfco_daemon import Oracle, Topology
from vfco_daemon.oracle.shortcut.build import Tuning
from vfco_daemon.oracle.shortcut.decomposition import decompose


def sparse(rng, n):
    return [(rng.randrange(n), rng.randrange(n)) for _ in range(int(n * rng.uniform(0.7, 2.5)))]


def dense(rng, n):
    share = rng.uniform(0.1, 0.6)
    return [pair for pair in itertools.combinations(range(n), 2) if rng.random() < share]


def grid(rng, n):
    width = rng.randint(1, max(2, int(n**0.5) + 1))
    edges = [(v, v + 1) for v in range(n - 1) if (v + 1) % width]
    edges += [(v, v + width) for v in range(n - width)]
    keep = rng.choice((1, 1, 0.85))
    return [edge for edge in edges if rng.random() < keep]


def hubs(rng, n):
    count = min(n, rng.randint(1, 12))
    most = rng.randint(1, count)
    edges = [(v, h) for v in range(n) for h in rng.sample(range(count), rng.randint(1, most))]
    return edges + sparse(rng, n)[: rng.randrange(n // 3 + 1)]


def clique_tree(rng, n):
    """Dense lumps, each glued to a few vertices of an earlier one."""
    edges, lumps, v = [], [[0]], 1
    while v < n:
        base = rng.choice(lumps[-rng.choice((1, 2, len(lumps))) :])
        fresh = list(range(v, min(n, v + rng.choice((1, 1, 2, 3, 6, 14)))))
        lump = rng.sample(base, rng.randint(1, min(len(base), 4))) + fresh
        edges += [pair for pair in itertools.combinations(lump, 2) if rng.random() < 0.7]
        lumps.append(lump)
        v += len(fresh)
    return edges


def ring(rng, n):
    reach = rng.randint(1, 3)
    edges = [(v, (v + step) % n) for v in range(n) for step in range(1, reach + 1)]
    return edges + sparse(rng, n)[: rng.randrange(3)]


KINDS = [sparse, dense, grid, hubs, clique_tree, ring]


def random_network(rng, largest=40, non_transit=False):
    n = rng.randint(1, largest)
    kind = rng.choice(KINDS if n <= 60 else [kind for kind in KINDS if kind is not dense])
    name = list(range(n))
    if rng.random() < 0.5:
        rng.shuffle(name)
    edges = [(name[u], name[v]) for u, v in kind(rng, n)]
    terminals = rng.sample(range(n), min(n, rng.choice((0, 0, 0, 1, 2, 3, n // 2))))
    return Network(
        n, edges, terminals, rng.sample(range(n), rng.randint(1, n)) if non_transit else ()
    )


def topology_of(network):
    nodes = {v: {"transit": v not in network.non_transit} for v in range(network.n)}
    return Topology.from_edges(network.edges, nodes=nodes)


def oracle_of(network, **options):
    return Oracle.build(topology_of(network), terminals=sorted(network.terminals), **options)


def random_failures(rng, network, most):
    """Up to `most` nodes and edges: at random, the busiest, or around a small region."""
    around = network.intact.around
    count = rng.randint(0, most) if rng.random() < 0.3 else most
    style = rng.randrange(4)
    if style == 0:
        items = list(range(network.n)) + network.edges * rng.randrange(2)
    elif style == 1:
        items = sorted(around, key=lambda v: -len(around[v]))[: count + 1]
    else:
        region = [rng.randrange(network.n)]
        for _ in range(rng.choice((0, 1, 3, network.n // 2))):
            region += rng.sample(around[region[-1]] or region, 1)
        border = [(u, v) for u in set(region) for v in around[u] if v not in region]
        cables = rng.choice((0, 0, 0.5, 1))
        items = [(min(u, v), max(u, v)) if rng.random() < cables else v for u, v in border]
        items = list(dict.fromkeys(items))
        items += rng.sample(range(network.n), min(network.n, max(0, count - len(items))))
    items = rng.sample(items, min(count, len(items)))
    return [i for i in items if isinstance(i, int)], [i for i in items if isinstance(i, tuple)]


def shortcut_oracle(network, k, **tuning):
    terminals = sorted(network.terminals)
    return Oracle._build(topology_of(network), k, "shortcut", terminals, None, Tuning(**tuning))


def random_tuning(rng, k):
    """Choices that bring the machinery for large bags into play on small graphs."""
    small_bag = rng.choice((None, 0, 0))
    withheld = rng.choice((0, 0, 0.3, 1))
    seed = rng.randrange(2**32)

    def decomposed(graph, k, max_adhesion):
        tree = decompose(graph, k, max_adhesion, small_bag=small_bag)
        uncertified = np.random.default_rng(seed).random(len(tree.q)) < withheld
        return dataclasses.replace(tree, q=np.where(uncertified, -1, tree.q).astype(np.int32))

    return {
        "decompose": decomposed,
        "hops": rng.choice((2, 3, 4, 6)),
        "max_adhesion": rng.choice((None, None, min(16, 2 * k))),
        "clusters": rng.random() < 0.5,
        "memo": rng.random() < 0.7,
        "whole_bag": rng.choice((0, 0, 16)),
        "mask_bag": rng.choice((0, 64)),
    }


def narrow_border(rng, graph, k):
    """The neighbours of the largest region, grown greedily from somewhere, that has at most k."""
    while True:
        region, border, best = set(), {rng.randrange(graph.num_nodes)}, None
        while border and len(region) < 60 and len(border) < 40:
            around = {v: set(graph.neighbours(v)[:50].tolist()) for v in border}
            v = min(sorted(border), key=lambda v: len(around[v] - region - border))
            region.add(v)
            border = (border | set(graph.neighbours(v).tolist())) - region
            if 0 < len(border) <= k:
                best = sorted(border)
        if best:
            return best


def numbered_oracle(graph, **options):
    n, edges = graph
    return Oracle.build(Topology.from_edges(edges, num_nodes=n), **options)
