"""Whether a new drain would break `min_paths`, whichever of the others are down.

docs/admission.md gives the method and its reasons.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import filterfalse

import numpy as np

from vfco_daemon.core.policy.claims import Taken, are_live, joined
from vfco_daemon.core.policy.model import Rule, flags
from vfco_daemon.core.policy.scene import Scene, links_of, nodes_of
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.paths.counting import PathCounter
from vfco_daemon.oracle.redundancy import margins

# Past so many flows for each 50,000 edges, one pass for the margins of all nodes costs less.
_FEW_FLOWS = 64
_HIGHEST_MARGIN = 3
_MOST_STEPS = 200
_MOST_BRANCHES = 200
_NONE_REMAIN = -1


@dataclass(frozen=True)
class Shortfall:
    """With `others` down, the drain leaves `subject` `count` paths. None: it is unproven."""

    subject: str
    count: int | None
    others: Sequence[Taken]


def find_shortfall(
    scene: Scene, rule: Rule, wanted: int, new: Taken, others: Sequence[Taken]
) -> Shortfall | None:
    search = _Search(scene, rule, wanted, new, others)
    return next(filter(None, (search.shortfall(*each) for each in search.candidates())), None)


class _Search:
    def __init__(
        self, scene: Scene, rule: Rule, wanted: int, new: Taken, others: Sequence[Taken]
    ) -> None:
        self._scene, self._rule, self._wanted = scene, rule, wanted
        self._new, self._others = new, tuple(others)
        self._all = (*others, new)
        self._counter = lru_cache(8)(self._make_counter)
        self._flows, self._few = 0, _FEW_FLOWS * (1 + scene.topology.num_edges // 50_000)

    def _make_counter(self, down: tuple[Taken, ...]) -> tuple[Array, PathCounter]:
        scene = self._scene
        failed = joined([scene.failed, nodes_of(down)])
        links = np.union1d(scene.failed_links, links_of(down))
        counter = PathCounter(
            scene.topology, scene.service.terminals, failed, links, stop_if_unwanted
        )
        return ~flags(scene.topology, failed), counter

    def _count(self, members: Array, down: tuple[Taken, ...]) -> int:
        """The paths of those that remain, up to the number wanted."""
        is_live, counter = self._counter(down)
        if not len(members := members[is_live[members]]):
            return _NONE_REMAIN
        if self._scene.service.is_terminal[members].any():
            return self._wanted
        return min(counter.count(members), self._wanted)

    def _margins(self, down: Sequence[Taken]) -> Array:
        view, terminals = self._scene.view(down), self._scene.service.terminals
        found = margins(view, check=stop_if_unwanted).astype(np.int32)
        found[terminals[are_live(view, terminals)]] = self._wanted
        return found

    @cached_property
    def _least(self) -> Array:
        return self._margins(self._all)

    def _weak_among(self, nodes: Array) -> Iterator[Array]:
        """Those that have too few paths with every drain down, or are drained; a few at a time."""
        while len(nodes) and (self._flows < self._few or self._wanted > _HIGHEST_MARGIN):
            self._flows += 1
            if self._count(nodes[:1], self._all) < self._wanted:
                yield nodes[:1]
            nodes = nodes[1:]
        if len(nodes):
            yield nodes[self._least[nodes] < self._wanted]

    def _exposed(self) -> Iterator[Array]:
        """The nodes that reach the new drain through weak nodes alone, nearest first.

        A set that loses a path to it lies behind a small cut, and so does its way to the drain.
        """
        scene, service, rule, new = self._scene, self._scene.service, self._rule, self._new
        yield (nodes := new.nodes[scene.is_live[new.nodes]])
        passing = nodes[service.is_transit[nodes] | service.is_terminal[nodes]]
        front = joined([scene.arcs(passing)[1], scene.ends(new.links).reshape(-1)])
        is_open = (service.is_transit | rule.is_covered) & scene.is_live
        is_open[nodes] = False
        for _ in range(_MOST_STEPS):
            if not len(front := np.unique(front[is_open[front]])):
                return
            is_open[front] = False
            weak = []
            for some in self._weak_among(front):
                weak.append(some)
                yield some
            front = joined(weak)
            front = scene.arcs(front[service.is_transit[front]])[1]
        self._flows = max(self._flows, self._few)
        yield rule.covered

    def candidates(self) -> Iterator[tuple[str, Array]]:
        """The sets that the drain may leave short, each with its name."""
        rule, names = self._rule, self._scene.topology.names
        seen: set[int] = set()
        for exposed in self._exposed():
            nodes = exposed[rule.is_covered[exposed]]
            is_many = self._flows + len(nodes) > self._few
            found = self._sets(nodes, is_many) if rule.terms.per else self._nodes(nodes, is_many)
            for each in filterfalse(seen.__contains__, found.tolist()):
                seen.add(each)
                if rule.terms.per:
                    yield rule.name_of(each), rule.members_of(each)
                else:
                    yield names[each], np.array([each])

    def _sets(self, nodes: Array, by_margins: bool) -> Array:
        sets = np.unique(self._rule.sets_of(nodes))
        return sets[self._best[sets] < self._wanted] if by_margins and len(sets) else sets

    def _nodes(self, nodes: Array, by_margins: bool) -> Array:
        nodes = np.setdiff1d(nodes, self._new.nodes)
        if by_margins and len(nodes):
            return nodes[self._least[nodes] < self._most[nodes]]
        return nodes

    @cached_property
    def _best(self) -> Array:
        """A set has at least the paths of its best member."""
        return np.maximum.reduceat(self._least[self._rule.members], self._rule.starts[:-1])

    @cached_property
    def _most(self) -> Array:
        found = self._margins(())
        return np.where(found < min(self._wanted, _HIGHEST_MARGIN), found, self._wanted)

    def shortfall(self, subject: str, members: Array) -> Shortfall | None:
        """Branch and bound over the other drains: more of them down never gives more paths."""
        new = self._new
        branches: list[tuple[tuple[Taken, ...], tuple[Taken, ...]]] = [((), self._others)]
        tried: dict[Taken, None] = {}
        for _ in range(_MOST_BRANCHES):
            if not branches:
                return None
            down, undecided = branches.pop()
            least = self._count(members, (*down, *undecided, new))
            if least >= self._wanted or least >= (most := self._count(members, down)):
                continue
            left = self._count(members, (*down, new))
            if left == _NONE_REMAIN:
                continue
            if left < most:
                return Shortfall(subject, left, down)
            # Branch on a drain that matters: the last of the shortest run that costs a path.
            enough, short = 0, len(undecided)
            while short - enough > 1:
                middle = (enough + short) // 2
                if self._count(members, (*down, *undecided[:middle], new)) < most:
                    short = middle
                else:
                    enough = middle
            chosen, rest = undecided[enough], undecided[:enough] + undecided[short:]
            tried[chosen] = None
            branches += [(down, rest), ((*down, chosen), rest)]
        return Shortfall(subject, None, list(tried)) if branches else None
