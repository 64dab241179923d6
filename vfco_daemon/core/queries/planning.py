"""Splits a list of nodes into waves that can each go down safely."""

from collections.abc import Callable, Container, Iterable, Iterator
from functools import cached_property
from itertools import chain, islice

import numpy as np

from vfco_daemon.core.messages import DEFAULT_LIMIT, Name, UnsafeNode
from vfco_daemon.core.queries.long_lists import names_of
from vfco_daemon.core.queries.quotas import Quotas
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.analysis.impact import Impact
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View

# A node tries only the latest waves with room, which keeps a plan of many waves linear.
_WAVES_TRIED = 64
# A list longer than this is first tried as one wave.
_LONG_LIST = 64
# The lists of all the unsafe nodes share this many names, or `limit` if that is more.
_NAMES_IN_A_REPLY = 10_000
_WITNESSES = 16


def plan_waves(
    oracle: Oracle,
    view: View,
    nodes: Iterable[Name],
    batch_size: int,
    limit: int = DEFAULT_LIMIT,
    suspected: View | None = None,
    *others: View,
) -> tuple[list[list[str]], list[UnsafeNode]]:
    """Fills waves in the order given. Each is checked whole, on top of every view.

    A node that is unsafe alone can still go together with all that depends on it, if those are
    on the list and fit in one wave. The number of waves is not always the least possible.
    """
    views = [view] if suspected is None else [view, suspected, *others]
    planner = Planner(oracle, views, nodes, batch_size)
    names = list(planner.listed.values())
    if _LONG_LIST < len(names) <= batch_size and planner.is_safe(names):
        return [names], []

    losses = planner.losses(names)
    waves, placed = planner.arrange(planner.bundles_of(losses), losses)
    unsafe = {name: count for name, count in losses.items() if name not in placed}
    share = fair_limit(list(unsafe.values()), limit)
    return waves, [planner.describe(name, share) for name in unsafe]


def fair_limit(lengths: list[int], limit: int) -> int:
    """How many names each unsafe node's list may have."""
    return min(limit, _fair_share(lengths, max(limit, _NAMES_IN_A_REPLY)))


def _fair_share(lengths: list[int], budget: int) -> int:
    """The greatest length to which lists can be cut so that together they fit the budget."""
    for done, length in enumerate(sorted(lengths)):
        if length > (share := budget // (len(lengths) - done)):
            return share
        budget -= length
    return max(lengths, default=0)


class Planner:
    """A bundle is a list of nodes that is safe as a whole, and is never split between waves.

    `allows` judges a wave in place of the views, which then only suggest bundles.
    """

    def __init__(
        self,
        oracle: Oracle,
        views: list[View],
        nodes: Iterable[Name],
        batch_size: int,
        allows: Callable[[list[str]], bool] | None = None,
    ) -> None:
        self._allows = allows or (lambda wave: self.first_unsafe(wave) is None)
        self._oracle = oracle
        self._topology = topology = oracle.topology
        self._views = views
        self._batch_size = batch_size
        self.listed = {index: topology.names[index] for index in map(topology.index, nodes)}
        self._indices = np.array(list(self.listed), np.int32)

    def first_unsafe(self, wave: list[str]) -> tuple[View, Impact] | None:
        stop_if_unwanted()
        for view in self._views:
            if not (impact := view.what_if(wave)).safe:
                return view, impact
        return None

    def is_safe(self, wave: list[str]) -> bool:
        return len(wave) <= self._batch_size and self._allows(wave)

    def losses(self, names: Iterable[str]) -> dict[str, int]:
        """What each of these that is unsafe alone would cut off."""
        found = ((name, self.first_unsafe([name])) for name in names)
        return {name: each[1].num_newly_cut_off for name, each in found if each}

    def arrange(
        self, offered: list[list[str]], unsafe: Container[str], quotas: Quotas | None = None
    ) -> tuple[list[list[str]], set[str]]:
        """The waves, and the nodes that went into them in one of the bundles offered."""
        bundles: list[list[str]] = []
        placed: set[str] = set()
        for bundle in sorted(offered, key=len, reverse=True):
            if placed.isdisjoint(bundle):
                placed.update(bundle)
                bundles.append(bundle)
        bundles += ([n] for n in self.listed.values() if n not in unsafe and n not in placed)
        return self.fill(bundles, quotas), placed

    def describe(self, name: str, limit: int) -> UnsafeNode:
        found = self.first_unsafe([name])
        assert found is not None
        impact = found[1]
        cut_off = names_of(self._topology, impact.newly_cut_off_indices(limit))
        return UnsafeNode(name, impact.is_steiner_cut, cut_off, impact.num_newly_cut_off)

    def fill(self, bundles: list[list[str]], quotas: Quotas | None = None) -> list[list[str]]:
        """First fit, but a wave that keeps taking bundles is offered ever more of them at once.

        A check costs as much as the wave is long, so one check for each bundle would be quadratic.
        """
        waves: list[list[str]] = []
        with_room: list[list[str]] = []
        # The wave that took the last bundles, and how many it took in a row.
        latest: list[str] = []
        streak = done = 0
        while done < len(bundles):
            room = self._batch_size - len(latest)
            if (stride := min(streak // 4, room, len(bundles) - done)) > 1:
                run = list(chain.from_iterable(bundles[done : done + stride]))
                if self.is_safe(latest + run):
                    latest += run
                    streak, done = streak + stride, done + stride
                else:
                    streak = 2 * stride
                continue
            bundle = bundles[done]
            with_room = [wave for wave in with_room if len(wave) < self._batch_size]
            del with_room[:-_WAVES_TRIED]
            tried = (
                quotas.narrow(bundle, with_room, waves, self._batch_size) if quotas else with_room
            )
            wave = next((wave for wave in tried if self.is_safe(wave + bundle)), None)
            if wave is None:
                wave = []
                waves.append(wave)
                with_room.append(wave)
            wave += bundle
            streak = streak + 1 if wave is latest else 1
            latest, done = wave, done + 1
        return waves

    def bundles_of(self, losses: dict[str, int]) -> list[list[str]]:
        """The bundles of these nodes, in their order. They may overlap."""
        found: dict[str, list[str]] = {}
        # A long bundle spares its members their own, which along a chain would be quadratic.
        covered: set[str] = set()
        for name in sorted(losses, key=lambda name: -losses[name]):
            # At most half of what is cut off can be spared: one of two pieces that tie.
            may_fit = self._batch_size > 1 and losses[name] <= 2 * (self._batch_size - 1)
            if may_fit and name not in covered and (bundle := self._bundle_of(name)):
                found[name] = bundle
                if len(bundle) > _LONG_LIST:
                    covered.update(bundle)
        return [found[name] for name in losses if name in found]

    def _bundle_of(self, name: str) -> list[str]:
        """The node with all that depends on it, or nothing if no wave can hold that."""
        neighbours = self._topology.graph.neighbours(self._topology.index(name))
        if not self._is_listed[neighbours].any():
            return []
        bundle = [name]
        while bundle and (found := self.first_unsafe(bundle)):
            if self._harms_the_unlisted(*found):
                return []
            bundle = self._with_dependants(*found, bundle)
        return bundle

    def _with_dependants(self, view: View, impact: Impact, failed: list[str]) -> list[str]:
        """The smallest safe wave of these and the listed nodes in all their pieces but one."""
        taken = [self._topology.index(name) for name in failed]
        is_near = view.connected_by_index(np.full_like(self._indices, taken[0]), self._indices)
        others = self._indices[is_near & ~np.isin(self._indices, taken)]
        pieces = impact.view.component_by_index(others)
        _, firsts, sizes = np.unique(pieces, return_index=True, return_counts=True)
        spares = (pieces == pieces[first] for first in firsts[np.lexsort((firsts, -sizes))])
        for is_spared in chain(spares, [np.zeros(len(others), np.bool_)]):
            dependants = others[~is_spared]
            if len(failed) + len(dependants) > self._batch_size:
                break
            stop_if_unwanted()
            bundle = failed + self._topology.names.take(dependants)
            if view.what_if(bundle).safe:
                return bundle
        return []

    def _harms_the_unlisted(self, view: View, impact: Impact) -> bool:
        """A quick proof that failing more of the list cannot help. It may miss some cases."""
        lost = impact.newly_cut_off_indices(len(self.listed) + 1)
        lost = lost[~self._is_listed[lost]]
        if len(lost) and self._oracle.terminals:
            return True
        subjects = np.concatenate((lost[:1], self._witnesses))
        us, vs = np.repeat(subjects, len(subjects)), np.tile(subjects, len(subjects))
        return bool(
            (view.connected_by_index(us, vs) & ~impact.view.connected_by_index(us, vs)).any()
        )

    @cached_property
    def _is_listed(self) -> Array:
        is_listed = np.zeros(self._topology.num_nodes, np.bool_)
        is_listed[self._indices] = True
        return is_listed

    @cached_property
    def _witnesses(self) -> Array:
        """A few unlisted nodes that no wave may part: terminals, or else the list's neighbours."""
        topology = self._topology
        subjects: Iterator[int] = map(topology.index, self._oracle.terminals)
        if not self._oracle.terminals:
            subjects = map(int, chain.from_iterable(map(topology.graph.neighbours, self.listed)))
        unlisted = (index for index in subjects if index not in self.listed)
        return np.array(list(islice(unlisted, _WITNESSES)), np.int32)
