"""Decides when to look for something to tell people."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from vfco_daemon.core.failures.holds import Holds, Target
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.messages import AsOf, Notice
from vfco_daemon.core.notices.brief import Peaks
from vfco_daemon.core.notices.comparison import Comparer, Observer, Postponed
from vfco_daemon.core.notices.outages import Moment
from vfco_daemon.core.policy.model import Service
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View

Outcome: TypeAlias = Notice | Postponed | None
Comparison: TypeAlias = Callable[[], Outcome]


@dataclass(frozen=True)
class NoticeSettings:
    """A notice waits until failures have stood still for `settle_seconds`, but no longer than
    `max_delay_seconds`. It lists at most `max_names` of anything."""

    settle_seconds: float = 1.0
    max_delay_seconds: float = 10.0
    max_names: int = 100


DEFAULT_NOTICES = NoticeSettings()


class Notifier:
    """Has the present compared with what was last announced, once it has settled.

    `begin` hands out one comparison at a time, which any thread may run, and `finish` takes its
    outcome. Both belong to the thread that owns the holds.
    """

    def __init__(
        self,
        settings: NoticeSettings,
        oracle: Oracle,
        view: View,
        holds: Holds,
        service: Service | None = None,
        *,
        is_named: bool = False,
    ) -> None:
        self._service = service
        self._settings = settings
        baseline = Moment(oracle, view, Snapshot(holds), service)
        name = service.name if service and is_named else None
        self._comparer = Comparer(baseline, settings.settle_seconds, settings.max_names, name)
        self._oracle, self._view = oracle, view
        self._peaks = Peaks(view, _size(holds))
        # The oracle and the peaks of the comparison that is under way.
        self._begun: tuple[Oracle, Peaks] | None = None
        self._orphans: list[Target] = []
        self._due = self._deadline = math.inf
        self._polled_at = self._rests_until = -math.inf

    @property
    def due(self) -> float:
        """When `begin` next has work, unless something changes first."""
        return math.inf if self._begun else max(self._due, self._rests_until)

    def report_to(self, observer: Observer, holds: Holds, as_of: AsOf) -> None:
        self._comparer.observer = observer
        observer.begin(Moment(self._oracle, self._view, Snapshot(holds), self._service), as_of)

    def begin(
        self, oracle: Oracle, view: View, holds: Holds, as_of: AsOf, service: Service | None = None
    ) -> Comparison | None:
        self._service = service
        now, settings = as_of.time, self._settings
        if oracle is not self._oracle:
            self._oracle, self._peaks = oracle, Peaks(view, _size(holds))
        # The end of a failure that the topology has no name for leaves the view as it was.
        if view is not self._view or not all(map(holds.unknown.__contains__, self._orphans)):
            self._view, self._orphans = view, []
            self._peaks.note(view, _size(holds))
            self._deadline = min(self._deadline, now + settings.max_delay_seconds)
            self._due = min(self._deadline, now + settings.settle_seconds)
        elif now < self._polled_at and self._due != math.inf:
            # A clock that was set back must not hold a notice for as long.
            self._due = min(self._due, now + settings.max_delay_seconds)
        if now < self._polled_at:
            self._rests_until = -math.inf
        self._polled_at = now
        if now < self.due:
            return None
        present, peaks = Moment(oracle, view, Snapshot(holds), service), self._peaks
        self._due = self._deadline = math.inf
        self._begun, self._peaks, self._orphans = (oracle, peaks), Peaks(view, _size(holds)), []
        return partial(self._comparer.compare, present, peaks, as_of)

    def finish(self, outcome: Outcome, rests_until: float = -math.inf) -> Notice | None:
        """No comparison begins before `rests_until`."""
        begun, self._begun, self._rests_until = self._begun, None, rests_until
        if not isinstance(outcome, Postponed):
            self._orphans = list(self._comparer.orphans.touched)
            return outcome
        self._due = min(self._due, outcome.until)
        if begun and begun[0] is self._oracle:
            self._peaks.follow(begun[1])
        return None


def _size(holds: Holds) -> int:
    return len(holds.nodes) + len(holds.links)
