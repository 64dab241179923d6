"""Keeps the gauges of the network current, at no cost to an event and at none while at rest."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from vfco_daemon.core.monitor import Counts, Monitor
from vfco_daemon.core.policy.model import Service
from vfco_daemon.core.queries.incidents import count_unreachable
from vfco_daemon.core.queries.redundancy import count_at_risk, find_at_risk_and_newly
from vfco_daemon.core.terms import DEFAULT_SERVICE
from vfco_daemon.metrics import Metrics
from vfco_daemon.metrics.instruments import Gauge
from vfco_daemon.oracle import View
from vfco_daemon.oracle.incidents import find_incident
from vfco_daemon.service.pacing import Pace
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)

_RETRY_SECONDS = 10.0


class Gauges:
    """The replica sets `are_due` on each tick, and calls `follow` once it is settled."""

    def __init__(self, metrics: Metrics, services: Iterable[str] = ()) -> None:
        self.are_due = True
        self._metrics = m = metrics
        reach = m.service_components, m.service_terminal_components
        lost = m.service_cut_off_nodes, m.service_unreachable_nodes
        risk = m.service_at_risk_nodes, m.service_newly_at_risk_nodes
        names = dict.fromkeys([DEFAULT_SERVICE, *services])
        # Together they take no larger share of the time than one service does.
        self._each = {
            name: (
                _Count(
                    _count_reach, [g.of(name) for g in reach + lost], Pace(rest=50 * len(names))
                ),
                _Count(_count_risk, [g.of(name) for g in risk], Pace(rest=40 * len(names))),
            )
            for name in names
        }
        self._holds_pace = Pace(rest=200, allowance=0.005)
        self._counts: Counts | None = None

    def follow(self, monitor: Monitor, now: float) -> None:
        """Begins the counts in threads."""
        self.are_due = False
        views = monitor.present(now).views
        for name, counts in self._each.items():
            for count in counts:
                count.begin(monitor.policy.services[name], views[name])

    def update(self, monitor: Monitor, now: float) -> None:
        """For a scrape. What is slow to count keeps its last value until its thread is done."""
        metrics, view = self._metrics, monitor.view(now)
        default = monitor.policy.service(None)
        if default.oracle is monitor.oracle and monitor.is_quick_to_count(now):
            self._each[DEFAULT_SERVICE][0].count_now(default, view)
        # This walks every hold, so scrapes that come together share one count.
        if self._counts is None or not self._holds_pace.rest_left():
            self._counts = self._holds_pace.timed(partial(monitor.counts, now))()
        counts = self._counts
        metrics.failed_nodes.value = monitor.as_of(now).failed
        metrics.failed_links.value = counts.failed_links
        metrics.unknown_names.value = counts.unknown_names
        metrics.suspects.value = counts.suspects
        metrics.overdue_alerts.value = counts.overdue_alerts
        metrics.state_entries.value = counts.entries
        metrics.oldest_failure_seconds.value = max(0, now - (counts.oldest_since or now))
        self.follow(monitor, now)

    def stop(self) -> None:
        for counts in self._each.values():
            for count in counts:
                count.stop()


def _count_reach(service: Service, view: View) -> tuple[int, ...]:
    pieces = view.num_components, view.num_terminal_components
    if service.is_for is None:
        return *pieces, view.num_cut_off, count_unreachable(view)
    unreachable = service.own_nodes(find_incident(view).unreachable)
    return *pieces, service.count_cut_off(view), len(unreachable)


def _count_risk(service: Service, view: View) -> tuple[int, ...]:
    if service.is_for is None:
        return count_at_risk(service.oracle, view)
    return tuple(len(service.own_nodes(n)) for n in find_at_risk_and_newly(service.oracle, view))


class _Count:
    """Some gauges, and how their values follow from a view."""

    def __init__(
        self, count: Callable[[Service, View], Sequence[int]], gauges: Sequence[Gauge], pace: Pace
    ) -> None:
        self._count, self._gauges, self._pace = count, gauges, pace
        self._latest: View | None = None
        self._shows_latest = False
        self._task: asyncio.Task[None] | None = None

    def count_now(self, service: Service, view: View) -> None:
        if view is not self._latest or not self._shows_latest:
            self._show(self._count(service, view))
            self._latest = view

    def begin(self, service: Service, view: View) -> None:
        """Does nothing while it works or rests. A later call brings the view of that time."""
        is_busy = self._task is not None and not self._task.done()
        if view is not self._latest and not is_busy and not self._pace.rest_left():
            self._latest, self._shows_latest = view, False
            self._task = asyncio.create_task(self._run(service, view))

    def stop(self) -> None:
        if self._task is not None:
            self._task.cancel()

    async def _run(self, service: Service, view: View) -> None:
        try:
            values = await in_thread(self._pace.timed(partial(self._count, service, view)))
        except Exception:
            # Such as a lack of memory or of threads, which may pass.
            _log.exception("cannot count for the gauges, and will try again")
            self._latest = None
            await asyncio.sleep(_RETRY_SECONDS)
        else:
            if view is self._latest:
                self._show(values)

    def _show(self, values: Sequence[int]) -> None:
        self._shows_latest = True
        for gauge, value in zip(self._gauges, values, strict=True):
            gauge.value = value
