"""The monitor's views, which each read first brings up to date with the tables."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from vfco_daemon.core.failures.backlog import Backlog
from vfco_daemon.core.failures.unknown import UnknownNames, some_of
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.messages import (
    AsOf,
)
from vfco_daemon.core.monitor.folding import Folding
from vfco_daemon.core.policy.following import Update
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.core.policy.present import Change
from vfco_daemon.core.queries.answers import Timers
from vfco_daemon.errors import SlowError
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View

_FEW_SUSPECTS = 100
# An update of the oracle that takes longer belongs in a thread of its own.
_SLOW_MICROSECONDS = 5_000


class Viewing(Folding):
    def __init__(
        self,
        oracle: Oracle,
        limits: Limits,
        expected_sources: Mapping[str, float],
        unknown: UnknownNames,
        timers: Timers | None,
        policy: Policy,
    ) -> None:
        super().__init__(oracle.topology, limits, expected_sources, unknown)
        self.oracle = oracle
        self.policy = policy
        # It grows whenever `present` changes. Read `as_of` first.
        self.revision = 0
        self._timers = timers
        self._view = oracle.fail_by_index(())
        self._views = {name: service.intact for name, service in policy.services.items()}
        self._doubts: list[Change] = []
        # These give the view with the suspects failed too, and those without the guesses.
        self._suspected: Callable[..., View] | None = None
        self._unguessed: list[Callable[..., View]] = []
        self._view_is_behind = self._is_slow = False
        self._backlog = Backlog()
        self._update: tuple[Callable[[], View], Update] | None = None
        self._as_of = AsOf("", {}, math.nan, 0, True)

    def read_some(self, now: float, most: int) -> bool:
        """Does a part of what the next read would. True if none is left but the oracle's update."""
        if self._valid_from <= now < self._valid_until:
            return True
        self._valid_until = -math.inf
        return self._holds.read_some(now, most)

    def has_slow_update(self, now: float) -> bool:
        """Whether the next read would spend milliseconds in the oracle. A quick update is made."""
        if self._valid_from <= now < self._valid_until:
            return False
        self._read_holds(now)
        if not self._view_is_behind:
            return False
        self._is_slow |= self._backlog.is_large and self.is_heavy
        if not self._is_slow:
            try:
                self._update_view(_SLOW_MICROSECONDS)
            except SlowError:
                self._is_slow = True
        return self._is_slow

    @property
    def is_heavy(self) -> bool:
        """Whether so much is down that a pass over all of it is slow."""
        cost = len(self._holds.nodes) + 4 * len(self._holds.links)
        return max(cost, self._view.what_if_cost) > _SLOW_MICROSECONDS

    def what_if_cost(self, now: float) -> int:
        """Roughly, in microseconds. Many suspects make a verdict slow, whatever the view."""
        cost, suspects = self.view(now).what_if_cost, self._holds.suspects
        is_many = len(suspects.nodes) + len(suspects.links) > _FEW_SUSPECTS
        is_many |= len(self._holds.guesses) > _FEW_SUSPECTS
        return cost + (_SLOW_MICROSECONDS if is_many else 0)

    def prepare_update(self) -> Callable[[], View]:
        """After `has_slow_update`: that work, for a call in any thread, and then `adopt_update`."""
        update, is_large = self._prepare_views(), self._backlog.is_large

        def slow_update() -> View:
            view = update()
            if is_large:  # Or the events that follow a storm would each cost as much as it did.
                for each in (view, *update.views.values()):
                    each.prepare_changes()
            return view

        self._update = partial(self._timed, slow_update), update
        return self._update[0]

    def adopt_update(self, update: Callable[[], View], view: View) -> None:
        """Does nothing if a read or a swap has overtaken the update."""
        if self._update and update is self._update[0]:
            self._set_view(view, self._update[1])

    def view(self, now: float) -> View:
        self.as_of(now)
        return self._view

    def as_of(self, now: float) -> AsOf:
        last = self._as_of
        if not self._valid_from <= now < self._valid_until:
            self._refresh(now)
        elif now != last.time:
            self._as_of = AsOf(
                last.topology,
                last.offsets,
                now,
                last.failed,
                last.stale,
                last.unknown,
                last.unknown_names,
                last.suspects,
            )
        return self._as_of

    def _timed(self, update: Callable[[], View]) -> View:
        timers = self._timers
        started = 0.0 if timers is None else timers.clock()
        view = update()
        if timers is not None:
            timers.update(timers.clock() - started)
        return view

    def _read_holds(self, now: float) -> None:
        if self._holds.refresh(now):
            # Should the update fail, the old view must not pass for the present one later.
            self._view_is_behind, self._update, self._is_slow = True, None, False
            self._backlog.add(self._holds)

    def _update_view(self, within: int | None = None) -> None:
        update = self._prepare_views(within)
        self._set_view(self._timed(update), update)

    def _prepare_views(self, within: int | None = None) -> Update:
        return Update(self.policy, self._view, self._views, self._backlog, self._holds, within)

    def _set_view(self, view: View, update: Update) -> None:
        self._views = update.views
        self._backlog.clear()
        self._view, self._view_is_behind, self._update = view, False, None
        self._holds.suspects_moved = True

    def _refresh(self, now: float) -> None:
        holds = self._holds
        self._read_holds(now)
        if self._view_is_behind:
            self._update = None
            self._update_view()
        if holds.suspects_moved:
            self._doubted_views()
            holds.suspects_moved = False
            self.revision += 1
        offsets = {p: table.position - 1 for p, table in self._tables.items() if table.position}
        stale = bool(self.stale_reasons(now))
        unknown = holds.unexcused
        self._as_of = AsOf(
            holds.topology_hash,
            offsets,
            now,
            len(holds.nodes),
            stale,
            len(unknown),
            some_of(unknown) if unknown else (),
            holds.suspects.count,
        )
        until = holds.next_expiry
        if not stale:
            until = min(until, self._fresh_until)
            if self._required.intervals:
                until = min(until, self._required.fresh_until(now))
        self._valid_from, self._valid_until = now, until

    def _doubted_views(self) -> None:
        """Only a verdict needs such a view, so the oracle's update waits for one."""
        holds, change = self._holds, self._view.change_by_index
        nodes, links = [*holds.suspects.nodes], [*holds.suspects.links]
        self._suspected = _once(partial(change, nodes, (), links, ())) if nodes or links else None
        self._doubts = [(nodes, (), links, ())] if nodes or links else []
        self._unguessed = []
        if holds.guesses:
            up, links_up = holds.only_guessed()
            unguessed: list[Change] = [((), up, (), links_up)]
            if nodes or links:
                unguessed.append((nodes, up, links, links_up))
            self._unguessed = [_once(partial(change, *each)) for each in unguessed]
            self._doubts += unguessed


def _once(change: Callable[[int | None], View]) -> Callable[..., View]:
    """Puts a change to a view off until the first call, which may pass `within`."""
    made: list[View] = []

    def give(within: int | None = None) -> View:
        if not made:
            made.append(change(within))
        return made[0]

    return give
