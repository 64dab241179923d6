"""Checks a decomposition against its definition. Shares no code with the builder."""

import itertools
from collections import Counter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow, minimum_spanning_tree


class InvalidDecompositionError(AssertionError):
    pass


def require(condition, complaint):
    if not np.all(condition):
        raise InvalidDecompositionError(complaint)


class Checker:
    """Reads `tree` as a decomposition of the graph on n vertices with the (m, 2) array `edges`."""

    def __init__(self, n, edges, tree, k):
        self.n, self.tree, self.k = n, tree, k
        self.edges = np.asarray(edges, np.int64).reshape(-1, 2)
        self.count = len(tree.parent)
        # Entry i of the bags says that bag `node[i]` holds `vertex[i]`.
        self.node = np.repeat(np.arange(self.count), np.diff(tree.bag_start))
        self.vertex = tree.bag_vertices.astype(np.int64)
        self.entries = np.sort(self.node * n + self.vertex)
        self.in_adhesion = self.holds(tree.parent[self.node], self.vertex)
        self.home = np.full(n, -1)
        self.home[self.vertex[~self.in_adhesion]] = self.node[~self.in_adhesion]

    def holds(self, nodes, vertices):
        return among(nodes.astype(np.int64) * self.n + vertices, self.entries)

    def per_node(self, nodes):
        return np.bincount(nodes, minlength=self.count)

    def check_shape(self, max_adhesion=None):
        """The axioms of a tree decomposition, regularity, and the layout of bounds and clusters."""
        parent = self.tree.parent
        require((parent >= -1) & (parent < np.arange(self.count)), "a parent follows its child")
        require((self.vertex >= 0) & (self.vertex < self.n), "a bag holds an unknown vertex")
        require(np.diff(self.entries) > 0, "a bag repeats a vertex")
        homes = np.bincount(self.vertex[~self.in_adhesion], minlength=self.n)
        require(homes == 1, "a vertex is not in exactly one margin")
        deeper = self.home[self.edges].max(axis=1)
        for end in self.edges.T:
            require(self.holds(deeper, end), "no bag holds an edge")
        adhesions = self.per_node(self.node[self.in_adhesion])
        require(adhesions <= (max_adhesion or self.k), "an adhesion is too large")
        require((adhesions == 0) == (parent < 0), "a tree spans several components")
        require(self.per_node(self.home) > 0, "a margin is empty")
        self._check_comps_are_connected()
        self._check_adhesions_are_needed()
        self._check_bounds_add_up()

    def _check_comps_are_connected(self):
        """Kruskal's method, deepest edges first, must join each margin and its children's comps."""
        shallower = self.home[self.edges].min(axis=1)
        weighted = csr_array((self.count - shallower, self.edges.T.astype(np.int32)), (self.n,) * 2)
        joins = self.per_node(self.count - minimum_spanning_tree(weighted).data.astype(np.int64))
        children = self.per_node(self.tree.parent[self.tree.parent >= 0])
        require(joins == self.per_node(self.home) + children - 1, "a comp is not connected")

    def _check_adhesions_are_needed(self):
        node, vertex = self.node[self.in_adhesion], self.vertex[self.in_adhesion]
        u, v = self.edges.T
        beside_margin = [self.home[u] * self.n + v, self.home[v] * self.n + u]
        passed_down = self.tree.parent[node].astype(np.int64) * self.n + vertex
        needed = np.sort(np.concatenate([*beside_margin, passed_down]))
        require(among(node * self.n + vertex, needed), "an adhesion vertex is not beside the comp")

    def _check_bounds_add_up(self):
        q, sizes = self.tree.q, np.diff(self.tree.bag_start)
        require((q >= -1) & (q <= 256), "a bound is out of range")
        clustered = self.per_node(self.node[self.tree.cluster >= 0])
        require((clustered == 0) | (clustered == sizes), "a bag is only partly clustered")
        for x in np.flatnonzero(clustered):
            weights = np.bincount(self.labels(x))
            require(weights > 0, "cluster numbers have a gap")
            require(q[x] == np.sort(weights)[-self.k :].sum(), "q is not the cluster bound")

    def check_plain_bounds_are_trivial(self):
        """Without clusters, only the bound that holds for every bag of its size is proven."""
        sizes = np.diff(self.tree.bag_start)
        failed = np.minimum(sizes, self.k)
        trivial = failed + (sizes - failed) // 2
        right = self.tree.q == np.where(trivial > 256, -1, trivial)
        require(np.delete(right, self.clustered_bags()), "a bound has no proof")

    def labels(self, x):
        return self.tree.cluster[self.tree.bag_start[x] : self.tree.bag_start[x + 1]]

    def clustered_bags(self):
        return np.flatnonzero(self.tree.cluster[self.tree.bag_start[:-1]] >= 0)

    def cone(self, x):
        """The edges of the cone that are not inside the adhesion, and for each vertex the child
        of x whose comp holds it, or else -1.
        """
        parent = self.tree.parent
        top = np.where((parent == x) | (parent < 0), np.arange(self.count), parent)
        while (top != top[top]).any():
            top = top[top]
        child = np.where(parent[top] == x, top, -1)[self.home]
        in_comp = (child >= 0) | (self.home == x)
        return self.edges[in_comp[self.edges].any(axis=1)], child

    def check_every_failure(self, x):
        """Tries the bound and the clusters of bag x on each mix of up to k vertices and edges."""
        edges, child = self.cone(x)
        edges = [tuple(edge) for edge in edges.tolist()]
        bag = self.tree.bag(x).tolist()
        cluster = dict(zip(bag, self.labels(x).tolist(), strict=True))
        vertices = sorted({*bag, *itertools.chain(*edges)})
        rows = dict.fromkeys(vertices, 0)
        for u, v in edges:
            rows[u] |= 1 << v
            rows[v] |= 1 << u
        members = Counter()
        for v in bag:
            members[cluster[v]] |= 1 << v

        def touched_by(ends):
            """The bag vertices of the clusters that the failure of a vertex or edge touches."""
            below = [child[v] for v in ends if child[v] >= 0]
            hit = set(self.tree.bag(below[0]).tolist()) & set(bag) if below else ends
            return sum(members[label] for label in {cluster[v] for v in hit})

        touches = {ends: touched_by(ends) for ends in [*((v,) for v in vertices), *edges]}
        q, whole = int(self.tree.q[x]), sum(members.values())
        for size in range(self.k + 1):
            for failures in itertools.combinations(touches, size):
                parts = [part & whole for part in components(rows, failures)]
                weights = [part.bit_count() for part in parts]
                failed = len(bag) - sum(weights)
                if failed + lighter_side(weights) > q:
                    raise InvalidDecompositionError(f"{failures} break bag {x} beyond q = {q}")
                if -1 in members:
                    continue
                untouched = whole
                for ends in failures:
                    untouched &= ~touches[ends]
                if not any(
                    untouched & ~part == 0 and sum(weights) - part.bit_count() <= q
                    for part in parts
                ):
                    raise InvalidDecompositionError(f"{failures} part the clusters of bag {x}")

    def check_flows(self, x, pairs):
        """For each pair of positions in bag x: no k failures that touch neither vertex's cluster
        can part the two. So a flow of k + 1 must join them, where touching is not allowed.
        """
        edges, child = self.cone(x)
        bag, labels, n = self.tree.bag(x), self.labels(x), self.n
        of_child = self.in_adhesion & (self.tree.parent[self.node] == x)
        u, v = edges.T
        # Vertex w is the arc from w to n + w. The last arc holds the flow down to k + 1.
        tails = np.concatenate([np.arange(n), n + u, n + v, [2 * n]]).astype(np.int32)
        for pair in map(list, pairs):
            kept = np.zeros(n, bool)
            kept[bag[np.isin(labels, labels[pair])]] = True
            kept |= np.isin(child, self.node[of_child & kept[self.vertex]])
            source, target = bag[pair].tolist()
            heads = np.concatenate([n + np.arange(n), v, u, [source]]).astype(np.int32)
            capacity = np.full(len(tails), self.k + 1, np.int32)
            capacity[:n][~kept] = 1
            network = csr_array((capacity, (tails, heads)), (2 * n + 1,) * 2)
            flow = maximum_flow(network, 2 * n, n + target, method="edmonds_karp").flow_value
            require(flow > self.k, f"{flow} failures part {source} from {target} in bag {x}")


def among(values, ordered):
    return np.searchsorted(ordered, values, "right") > np.searchsorted(ordered, values)


def components(rows, failures):
    """As bit masks. A failure is a tuple of one vertex, or of the two ends of an edge."""
    rows = dict(rows)
    unseen = sum(1 << v for v in rows)
    for ends in failures:
        if len(ends) == 1:
            unseen &= ~(1 << ends[0])
        else:
            rows[ends[0]] &= ~(1 << ends[1])
            rows[ends[1]] &= ~(1 << ends[0])
    while unseen:
        before, frontier = unseen, unseen & -unseen
        while frontier:
            v = frontier.bit_length() - 1
            unseen &= ~(1 << v)
            frontier = (frontier | rows[v]) & unseen
        yield before & ~unseen


def lighter_side(weights):
    """The most that the lighter side can weigh when `weights` are split in two."""
    sums = 1
    for weight in weights:
        sums |= sums << weight
    return (sums & ((2 << sum(weights) // 2) - 1)).bit_length() - 1
