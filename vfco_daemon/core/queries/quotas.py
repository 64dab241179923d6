"""Steers a plan past the waves that `max_down` would refuse, which is far quicker than asking."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain


class Quotas:
    """`sets` has the sets that each node is in, and `room` how many of each set a wave may take.

    It serves one plan, whose waves only grow. It allows nothing: each wave is still judged.
    """

    def __init__(
        self, sets: Mapping[str, Sequence[Hashable]], room: Mapping[Hashable, int]
    ) -> None:
        self._sets, self._room = sets, room
        self._taken: dict[int, Counter[Hashable]] = defaultdict(Counter)
        self._counted: Counter[int] = Counter()
        self._first_open: Counter[Hashable] = Counter()

    def narrow(
        self, bundle: list[str], offered: list[list[str]], waves: list[list[str]], size: int
    ) -> list[list[str]]:
        """The first of all waves that has room for the bundle, and those offered that have."""
        if not (needed := self._count(bundle)):
            return offered
        for key in needed:
            at = self._first_open[key]
            while at < len(waves) and not (
                len(waves[at]) < size and self._fits(waves[at], {key: 1})
            ):
                at += 1
            self._first_open[key] = at
        first = waves[(at := max(self._first_open[key] for key in needed)) : at + 1]
        rest = (wave for wave in offered if first and wave is not first[0])
        return [wave for wave in chain(first, rest) if self._fits(wave, needed)]

    def _count(self, nodes: list[str]) -> Counter[Hashable]:
        return Counter(key for node in nodes for key in self._sets.get(node, ()))

    def _fits(self, wave: list[str], needed: Mapping[Hashable, int]) -> bool:
        taken = self._taken[id(wave)]
        if (counted := self._counted[id(wave)]) < len(wave):
            taken.update(self._count(wave[counted:]))
            self._counted[id(wave)] = len(wave)
        return all(taken[key] + count <= self._room[key] for key, count in needed.items())
