"""Keeps the gauges of the network current, at no cost to an event and at none while at rest."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from functools import partial

from vfco_daemon.core.monitor import Counts, Monitor
from vfco_daemon.core.queries.incidents import count_unreachable
from vfco_daemon.core.queries.redundancy import count_at_risk
from vfco_daemon.metrics import Metrics
from vfco_daemon.metrics.instruments import Gauge
from vfco_daemon.oracle import Oracle, View
from vfco_daemon.service.pacing import Pace
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)

_RETRY_SECONDS = 10.0


class Gauges:
    """The replica sets `are_due` on each tick, and calls `follow` once it is settled."""

    def __init__(self, metrics: Metrics) -> None:
        self.are_due = True
        self._metrics = m = metrics
        reach = m.components, m.terminal_components, m.cut_off_nodes, m.unreachable_nodes
        self._reach = _Count(_count_reach, reach, Pace(rest=50))
        self._risk = _Count(count_at_risk, (m.at_risk_nodes, m.newly_at_risk_nodes), Pace(rest=40))
        self._holds_pace = Pace(rest=200, allowance=0.005)
        self._counts: Counts | None = None

    def follow(self, monitor: Monitor, now: float) -> None:
        """Begins the counts in threads."""
        self.are_due = False
        view = monitor.view(now)
        self._reach.begin(monitor.oracle, view)
        self._risk.begin(monitor.oracle, view)

    def update(self, monitor: Monitor, now: float) -> None:
        """For a scrape. What is slow to count keeps its last value until its thread is done."""
        metrics, view = self._metrics, monitor.view(now)
        if monitor.is_quick_to_count(now):
            self._reach.count_now(monitor.oracle, view)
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
        self._reach.stop()
        self._risk.stop()


def _count_reach(oracle: Oracle, view: View) -> tuple[int, ...]:
    pieces = view.num_components, view.num_terminal_components
    return *pieces, view.num_cut_off, count_unreachable(view)


class _Count:
    """Some gauges, and how their values follow from a view."""

    def __init__(
        self, count: Callable[[Oracle, View], Sequence[int]], gauges: Sequence[Gauge], pace: Pace
    ) -> None:
        self._count, self._gauges, self._pace = count, gauges, pace
        self._latest: View | None = None
        self._shows_latest = False
        self._task: asyncio.Task[None] | None = None

    def count_now(self, oracle: Oracle, view: View) -> None:
        if view is not self._latest or not self._shows_latest:
            self._show(self._count(oracle, view))
            self._latest = view

    def begin(self, oracle: Oracle, view: View) -> None:
        """Does nothing while it works or rests. A later call brings the view of that time."""
        is_busy = self._task is not None and not self._task.done()
        if view is not self._latest and not is_busy and not self._pace.rest_left():
            self._latest, self._shows_latest = view, False
            self._task = asyncio.create_task(self._run(oracle, view))

    def stop(self) -> None:
        if self._task is not None:
            self._task.cancel()

    async def _run(self, oracle: Oracle, view: View) -> None:
        try:
            values = await in_thread(self._pace.timed(partial(self._count, oracle, view)))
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
