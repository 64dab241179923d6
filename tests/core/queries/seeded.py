"""Small seeded networks behind a monitor, and the definitions by plain search."""

import random
from functools import cached_property
from itertools import combinations

from tests.core.driving import Driver, build

GROUPS = ("g0", "g1", "g2")


class Case:
    """An item is a node's name or a link's id. Each link has an id, and some are parallel."""

    def __init__(self, seed, *, with_terminals=True, most_nodes=10):
        self.seed = seed
        self.rng = rng = random.Random(seed)
        self.nodes = [f"n{i}" for i in range(rng.randint(3, most_nodes))]
        pairs = [(v, rng.choice(self.nodes[:i])) for i, v in enumerate(self.nodes) if i]
        pairs += [rng.sample(self.nodes, 2) for _ in range(rng.randint(0, len(self.nodes)))]
        self.links = {f"l{i}": tuple(pair) for i, pair in enumerate(pairs) if rng.random() < 0.93}
        self.links["twin"] = tuple(rng.choice(pairs))
        self.items = [*self.nodes, *self.links]
        self.servers = set(rng.sample(self.nodes, rng.choice([0, 1, len(self.nodes) // 2])))
        self.terminals = rng.sample(self.nodes, rng.randint(1, 3)) if with_terminals else []
        self.groups = {name: set(rng.sample(self.items, rng.randint(1, 4))) for name in GROUPS}

        def groups(item):
            return [name for name in GROUPS if item in self.groups[name]]

        edges = [(*ends, {"id": link, "groups": groups(link)}) for link, ends in self.links.items()]
        nodes = {v: {"transit": v not in self.servers, "groups": groups(v)} for v in self.nodes}
        self.driver = Driver(build(edges, self.terminals, nodes))

        share = rng.choice([0.1, 0.2, 0.35])
        self.reported = {item for item in self.items if rng.random() < share}
        self.failed_groups = [name for name in GROUPS if rng.random() < share]
        self.assumed = set(rng.sample(self.nodes, rng.choice([0, 0, 1])))
        self.driver.send(
            down=sorted(self.reported & {*self.nodes}),
            links_down=sorted(self.reported & {*self.links}),
            groups_down=self.failed_groups,
        )
        self.held = self.reported.union(*(self.groups[name] for name in self.failed_groups))
        self.failed = self.held | self.assumed

    def ask(self, op, **fields):
        return self.driver.ask(op=op, assume_down=sorted(self.assumed), **fields)

    def around(self, node, failed=()):
        for link, ends in self.links.items():
            if node in ends and link not in failed:
                yield ends[ends[0] == node]

    def reach(self, start, failed):
        seen, queue = {start}, [start]
        for node in queue:
            for other in set(self.around(node, failed)) - seen - failed:
                seen.add(other)
                if other not in self.servers:
                    queue.append(other)
        return seen

    @cached_property
    def components(self):
        transit = set(self.nodes) - self.servers
        return {frozenset(self.reach(node, set()) & transit) for node in transit}

    def sources(self, failed):
        """The live terminals; or else a node of each main piece, and the unattached servers."""
        if self.terminals:
            return set(self.terminals) - failed
        found = {v for v in self.servers - failed if set(self.around(v)) <= self.servers}
        for component in self.components:
            pieces = {frozenset(self.reach(v, failed) & component) for v in component - failed}
            sizes = sorted(map(len, pieces), reverse=True)
            if sizes and sizes.count(sizes[0]) == 1:
                found.add(min(max(pieces, key=len)))
        return found

    def reachable(self, failed, sources=None):
        sources = self.sources(failed) if sources is None else sources - failed
        alone = set() if self.terminals else sources & self.servers
        return alone.union(*(self.reach(source, failed) for source in sources - alone))

    def cut_off(self, failed):
        return set(self.nodes) - failed - self.reachable(failed)

    def smallest(self, items, is_enough):
        """The size of a smallest subset that is enough, or None."""
        subsets = (set(s) for size in range(len(items) + 1) for s in combinations(items, size))
        return next((len(subset) for subset in subsets if is_enough(subset)), None)


def items_of(listed):
    return {*listed["nodes"], *listed["links"]}
