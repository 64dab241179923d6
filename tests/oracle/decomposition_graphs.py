"""Graphs that try the decomposition in different ways, each as (n, an (m, 2) array of edges)."""

import itertools

import numpy as np


def numbered(edges):
    edges = np.array(edges, np.int64).reshape(-1, 2)
    return int(edges.max(initial=0)) + 1, edges


def grid(rows, columns):
    number = np.arange(rows * columns).reshape(rows, columns)
    across = np.column_stack((number[:, :-1].ravel(), number[:, 1:].ravel()))
    down = np.column_stack((number[:-1].ravel(), number[1:].ravel()))
    return numbered(np.concatenate((across, down)))


def ring(length, width):
    """A grid whose two ends are joined."""
    n, edges = grid(length, width)
    return numbered([*edges, *((v, n - width + v) for v in range(width))])


def clique(n):
    return numbered(np.column_stack(np.triu_indices(n, 1)))


def biclique(hubs, leaves):
    return numbered(list(itertools.product(range(hubs), range(hubs, hubs + leaves))))


def copies(graph, count):
    n, edges = graph
    return numbered(edges + n * np.arange(count)[:, None, None])


def fat_tree(ports):
    half = ports // 2
    edges = []
    for pod, i, j in itertools.product(range(ports), range(half), range(half)):
        aggregation = half * half + pod * ports
        access = aggregation + half
        host = half * half + ports * ports + (pod * half + i) * half + j
        edges += [(i * half + j, aggregation + i), (aggregation + i, access + j)]
        edges += [(access + i, host)]
    return numbered(edges)


def nearly_regular(n, degree, seed):
    """A random matching of `degree` stubs at each vertex. A few become loops or repeats."""
    return numbered(np.random.default_rng(seed).permutation(n * degree) // degree)


def preferential(n, links, seed):
    ends = [0, 1]
    for i, draw in enumerate(np.random.default_rng(seed).random((n - 2) * links).tolist()):
        ends += [2 + i // links, ends[int(draw * len(ends))]]
    return numbered(ends)


def patchwork(rng, n, k):
    """Patches of every density, tied by about k edges or shared vertices, some of them paths."""
    edges, size = [], 0
    while size < n:
        patch = range(size, min(n, size + rng.randint(1, max(n // rng.randint(1, 4), 1))))
        shared = rng.sample(range(size), min(size, rng.choice([0, 0, 1, k, k + 1])))
        reach, density = rng.choice([2, 3, k + 1, n, n]), rng.uniform(0.3, 1)
        pairs = itertools.combinations(enumerate([*shared, *patch]), 2)
        edges += [(u, v) for (i, u), (j, v) in pairs if j - i <= reach and rng.random() < density]
        ties = rng.randint(0, k + 2) if size else 0
        edges += [(rng.randrange(size), rng.choice(patch)) for _ in range(ties)]
        size = patch.stop
    for i in rng.sample(range(len(edges)), min(len(edges), rng.randint(0, 2))):
        u, v = edges[i]
        edges[i] = (u, size)
        edges.append((size, v))
        size += 1
    return size, np.array(rng.sample(range(size), size))[np.array(edges, np.int64).reshape(-1, 2)]


def chain(graph, count, ties):
    """Copies in a row, the last `ties` vertices of each matched to the first of the next."""
    n, edges = copies(graph, count)
    size = graph[0]
    matching = [(v + i - ties, v + i) for v in range(size, n, size) for i in range(ties)]
    return numbered(np.concatenate((edges, matching)))
