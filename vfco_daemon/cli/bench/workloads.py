"""Failure sets to time. Within a workload, no set repeats."""

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from vfco_daemon.topology import Topology

_LARGEST_REGION = 48
_ATTEMPTS_PER_SET = 30
_PAIRS_PER_SET = 16


class Trial(NamedTuple):
    failed: list[str]
    pairs: list[tuple[str, str]]


def random_sets(
    topology: Topology, size: int, count: int, chance: random.Random
) -> list[frozenset[int]]:
    nodes = range(topology.num_nodes)
    size = min(size, len(nodes))
    found: dict[frozenset[int], None] = {}
    while len(found) < min(count, math.comb(len(nodes), size)):
        found[frozenset(chance.sample(nodes, size))] = None
    return list(found)


def cutting_sets(
    topology: Topology, size: int, count: int, chance: random.Random
) -> list[frozenset[int]]:
    """Borders of small regions, each of which is a cut.

    They have at most `size` nodes. Only if the search finds none so small are they larger.
    """
    ends = frozenset(topology.non_transit.tolist())
    small: dict[frozenset[int], None] = {}
    large: dict[frozenset[int], None] = {}
    attempts = min(topology.num_nodes, count * _ATTEMPTS_PER_SET)
    for seed in chance.sample(range(topology.num_nodes), attempts):
        if seed in ends:
            continue
        borders = list(_borders(topology, seed, size, ends))
        fitting = [border for border in borders if len(border) <= size and border not in small]
        if fitting:
            small[chance.choice(fitting)] = None
        elif borders and len(large) < count:
            large[min(borders, key=len)] = None
        if len(small) == count:
            break
    return list(small or large)


def _borders(
    topology: Topology, seed: int, size: int, ends: frozenset[int]
) -> Iterator[frozenset[int]]:
    """Grows a region breadth-first. Its border is a cut while some node lies beyond it."""

    def onward(node: int) -> Iterator[int]:
        neighbours = map(int, topology.graph.neighbours(node))
        return (each for each in neighbours if each not in seen and each not in ends)

    seen = {seed}
    border = [seed]
    for _ in range(_LARGEST_REGION):
        reached = list(onward(border.pop(0)))
        seen.update(reached)
        border += reached
        if all(next(onward(node), None) is None for node in border):
            return
        yield frozenset(border)
        if len(border) > 4 * size:
            return


def with_queries(topology: Topology, failed: frozenset[int], chance: random.Random) -> Trial:
    """Half of the pairs start beside a failed node, where the answer is most in doubt."""
    nodes = sorted(failed)
    pairs = []
    for number in range(_PAIRS_PER_SET):
        u, v = chance.randrange(topology.num_nodes), chance.randrange(topology.num_nodes)
        beside = topology.graph.neighbours(chance.choice(nodes))
        if number % 2 and len(beside):
            u = int(beside[chance.randrange(len(beside))])
        pairs.append((topology.names[u], topology.names[v]))
    return Trial([topology.names[node] for node in nodes], pairs)
