"""Works out notices off the event loop, and hands them to the outboxes."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Sequence

from vfco_daemon.core.messages import encode
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.core.notices.comparison import Postponed
from vfco_daemon.core.notices.notifier import Comparison
from vfco_daemon.service.outbox import Outbox
from vfco_daemon.service.pacing import Pace
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)

_RETRY_SECONDS = 10.0


class Announcer:
    """`wake` is called after each comparison, since the next may have fallen due meanwhile."""

    def __init__(self, monitor: Monitor, wake: Callable[[], None]) -> None:
        self._monitor = monitor
        self._wake = wake
        self._pace = Pace(rest=20, allowance=0.05)
        self._task: asyncio.Task[None] | None = None

    def poll(self, now: float, outboxes: Sequence[Outbox]) -> None:
        if comparison := self._monitor.begin_notice(now):
            self._task = asyncio.create_task(self._announce(comparison, outboxes))

    async def wait_idle(self) -> None:
        while self._task and not self._task.done():
            await asyncio.wait([self._task])

    async def _announce(self, comparison: Comparison, outboxes: Sequence[Outbox]) -> None:
        try:
            outcome = await in_thread(self._pace.timed(comparison))
        except Exception:
            # Such as a lack of memory or of threads, which may pass.
            _log.exception("cannot work out a notice, and will try again")
            outcome = Postponed(time.time() + _RETRY_SECONDS)
        rests_until = time.time() + rest if (rest := self._pace.rest_left()) else -math.inf
        if notice := self._monitor.finish_notice(outcome, rests_until):
            _log.info("the cut-off nodes changed", extra={"summary": notice.summary})
            for outbox in outboxes:
                outbox.put(notice.key.encode(), encode(notice))
        self._wake()
