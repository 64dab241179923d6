"""Seeded small networks with all that makes redundancy hard, and the definitions by search."""

import functools
import itertools
import random

from tests.oracle.brute import Network
from vfco_daemon import Oracle, Topology


def _links(rng, n):
    """Rings upon rings, or links at random; some parallel, and some nodes perhaps alone."""
    if rng.random() < 0.3:
        return [tuple(rng.sample(range(n), 2)) for _ in range(rng.randint(n // 2, 3 * n))]
    links, count = [], 1
    while count < n:
        new = range(count, min(n, count + rng.choice((1, 1, 2, 3, 5))))
        way = [rng.randrange(count), *new, rng.randrange(count)]
        links += itertools.pairwise(way[rng.random() < 0.1 : -1 if rng.random() < 0.2 else None])
        count = new.stop
    links += [tuple(rng.sample(range(n), 2)) for _ in range(rng.choice((0, 0, 2, n // 2, n)))]
    names = rng.sample(range(n), n)
    return [(names[u], names[v]) for u, v in links]


class Case:
    """An item is ("node", index), ("link", index) or ("group", name)."""

    def __init__(self, seed, most_nodes=12, num_terminals=(0, 1, 2, 3, 5)):
        rng = random.Random(seed)
        self.n = n = rng.randint(2, most_nodes)
        links = _links(rng, n)
        non_transit = set(rng.sample(range(n), rng.choice((0, 0, 1, n // 3))))
        for _ in range(rng.choice((0, 0, 1, 3))):
            links += [(self.n, rng.randrange(n)) for _ in range(rng.randint(1, 4))]
            non_transit.add(self.n)
            self.n += 1
        n = self.n
        self.terminals = rng.sample(range(n), min(n, rng.choice(num_terminals)))

        def groups(share):
            return [name for name in "abc" if rng.random() < share]

        self.topology = Topology.from_edges(
            [(u, v, {"id": f"L{i}", "groups": groups(0.12)}) for i, (u, v) in enumerate(links)],
            {v: {"transit": v not in non_transit, "groups": groups(0.05)} for v in range(n)},
        )
        self.ends = [tuple(pair) for pair in self.topology.link_ends.tolist()]
        self.network = Network(n, self.ends, self.terminals, non_transit)
        self.failed = set(rng.sample(range(n), rng.choice((0, 0, 1, 2))))
        self.failed_links = {i for i in range(len(self.ends)) if rng.random() < seed % 3 * 0.07}
        oracle = Oracle.build(self.topology, terminals=self.terminals)
        self.view = oracle.fail_by_index(sorted(self.failed), sorted(self.failed_links))
        self.newly_cut_off = functools.cache(self._newly_cut_off)
        self._before = self._cut_off(())

    def items(self, kinds):
        every = {
            "node": range(self.n),
            "link": range(len(self.ends)),
            "group": self.topology.groups,
        }
        return [(kind, each) for kind in every if kind in kinds for each in every[kind]]

    def _cut_off(self, items):
        down = {"node": set(self.failed), "link": set(self.failed_links)}
        for kind, each in items:
            if kind == "group":
                nodes, links = self.topology.group_indices(each)
                down["node"].update(nodes)
                down["link"].update(links)
            else:
                down[kind].add(each)
        up = {ends for i, ends in enumerate(self.ends) if i not in down["link"]}
        return self.network.fail(down["node"], set(self.ends) - up).cut_off()

    def _newly_cut_off(self, *items):
        return self._cut_off(items) - self._before

    def critical(self, kinds, depth):
        """Each set of items that belongs in the list, with its count, in the promised order."""
        found = []
        for items in itertools.combinations(self.items(kinds), depth):
            victims = self.newly_cut_off(*items)
            alone = [self.newly_cut_off(item) for item in items if depth > 1]
            if victims.difference(*alone):
                found.append((items, len(victims)))
        return sorted(found, key=lambda entry: -entry[1])
