"""The promise of drains, word for word, by trying every subset: no code of the product.

Nodes are 0..n-1, and a link is its place in `World.links`.
"""

from dataclasses import dataclass, field
from functools import cache
from itertools import combinations

from tests.oracle.brute import Network


@dataclass(frozen=True)
class Down:
    """What has failed, or what a drain takes; and the nodes that it may cut off."""

    nodes: frozenset = frozenset()
    links: frozenset = frozenset()
    accept: frozenset = frozenset()

    def __or__(self, other):
        return Down(self.nodes | other.nodes, self.links | other.links, self.accept | other.accept)


@dataclass(frozen=True)
class Service:
    terminals: frozenset = frozenset()
    without: frozenset = frozenset()
    nodes: frozenset | None = None


@dataclass(frozen=True)
class Rule:
    """Without `per`, `sets` has one set for `max_down`, and one for each node for `min_paths`."""

    sets: tuple
    max_down: int | None = None
    min_paths: int | None = None
    service: str = "default"


@dataclass
class World:
    n: int
    links: list
    services: dict = field(default_factory=lambda: {"default": Service()})
    rules: dict = field(default_factory=dict)
    non_transit: frozenset = frozenset()

    def __post_init__(self):
        self._state, self._paths = cache(self._find_state), cache(self._count_paths)

    def state(self, service, down):
        return self._state(service, down.nodes, down.links)

    def harms(self, before, new):
        """What `new` does wrong on top of `before`: pairs of a kind and a service or rule."""
        found, after = set(), before | new
        for name, service in self.services.items():
            old, now = (self.state(name, each) for each in (before, after))
            lost = now.cut_off() - old.cut_off()
            counted = lost if service.nodes is None else lost & service.nodes
            if counted - new.accept:
                found.add(("cut_off", name))
            if old.parts(now, set(service.terminals) or set(range(self.n)) - (lost & new.accept)):
                found.add(("parted", name))
        for name, rule in self.rules.items():
            if any(self._breaks(rule, members, before, after) for members in rule.sets):
                found.add(("rule", name))
        return found

    def harms_among(self, failed, held, new):
        """The same, whichever of the held drains are down on top of what has failed."""
        return set().union(*(self.harms(failed | some, new) for some in subsets(held)))

    def broken(self, failed, held):
        """What some subset of the held drains, taken together, does wrong."""
        return set().union(*(self.harms(failed, some) for some in subsets(held)))

    def _breaks(self, rule, members, before, after):
        remaining = members - after.nodes
        takes_one = remaining != members - before.nodes
        if rule.max_down is not None and takes_one and len(members - remaining) > rule.max_down:
            return True
        if rule.min_paths is None or not remaining:
            return False
        old, now = (self._paths(rule.service, members, e.nodes, e.links) for e in (before, after))
        return now < min(rule.min_paths, old)

    def _open(self, name, links_down):
        gone = links_down | self.services[name].without
        return [ends for at, ends in enumerate(self.links) if at not in gone]

    def _find_state(self, name, nodes, links):
        edges = self._open(name, frozenset())
        network = Network(self.n, edges, self.services[name].terminals, self.non_transit)
        live = {frozenset(ends) for ends in self._open(name, links)}
        return network.fail(nodes, [ends for ends in edges if frozenset(ends) not in live])

    def _count_paths(self, name, members, nodes, links):
        """Augmenting paths, with each node split in two. A lone terminal may end many paths."""
        terminals, sources = self.services[name].terminals, members - nodes
        if sources & terminals:
            return float("inf")
        room = {}

        def add(tail, head, amount=1):
            room.setdefault(tail, {})[head] = room.get(tail, {}).get(head, 0) + amount
            room.setdefault(head, {}).setdefault(tail, 0)

        for v in set(range(self.n)) - nodes:
            if v in sources:
                add("source", (v, "out"), 99)
            elif v in terminals:
                add((v, "in"), "sink", 99 if len(terminals) == 1 else 1)
            elif v not in self.non_transit:
                add((v, "in"), (v, "out"))
        for u, v in self._open(name, links):
            add((u, "out"), (v, "in"))
            add((v, "out"), (u, "in"))

        def augment(at, seen):
            seen.add(at)
            for head, left in room[at].items():
                if left and head not in seen and (head == "sink" or augment(head, seen)):
                    room[at][head] -= 1
                    room[head][at] += 1
                    return True
            return False

        count = 0
        while augment("source", set()):
            count += 1
        return count


def subsets(held):
    """Each subset of these drains, as one."""
    for size in range(len(held) + 1):
        for some in combinations(held, size):
            together = Down()
            for each in some:
                together |= each
            yield together
