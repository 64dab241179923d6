"""Follows which drains are overdue or at risk, and announces them. With none it does nothing."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace
from xxhash import xxh3_128_hexdigest

from vfco_daemon.config import Settings
from vfco_daemon.core.drain import Grant, Reason
from vfco_daemon.core.drain_messages import Drain
from vfco_daemon.core.drains.planned import missing_items
from vfco_daemon.core.messages import Item, Notice, encode
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.core.notices.drains import News, drain_notices
from vfco_daemon.metrics import Metrics
from vfco_daemon.service.drain_keeper import DrainKeeper
from vfco_daemon.service.outbox import Outbox
from vfco_daemon.service.pacing import Pace
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)

_RETRY_SECONDS = 10.0
_REPEAT_SECONDS = 120.0
_LONGEST_WAIT_SECONDS = 3.0


class _Findings(NamedTuple):
    """By each drain's id, for the grants with these tokens."""

    tokens: Mapping[str, str]
    risks: Mapping[str, Sequence[Reason]]
    missing: Mapping[str, Sequence[Item]]


class _Told:
    """What has been announced of one grant."""

    def __init__(self) -> None:
        self.overdue_at: float | None = None
        self.is_at_risk = False
        self.risk_since: float | None = None
        self.quiet_until = 0.0
        self.keys: Counter[str] = Counter()


class DrainWatch:
    """The replica calls `poll` on each commit, which `wake` brings about."""

    def __init__(
        self, keeper: DrainKeeper, settings: Settings, metrics: Metrics, wake: Callable[[], None]
    ) -> None:
        self.on_notice: Callable[[Notice], None] = lambda _: None
        self._keeper, self._settings, self._metrics, self._wake = keeper, settings, metrics, wake
        self._pace = Pace(rest=20, allowance=0.05)
        self._findings = _Findings({}, {}, {})
        self._present: object = None
        self._checked: object = None
        self._task: asyncio.Task[None] | None = None
        self._told: dict[str, _Told] = {}
        # The grants that were held at the start, until they are first checked.
        self._inherited: set[str] | None = None
        self._is_wanted = False
        self._changes = 0

    def poll(self, monitor: Monitor, now: float, outboxes: Sequence[Outbox]) -> None:
        table = self._keeper.table
        if self._inherited is None:
            self._inherited = {each.token for each in table.held.values()}
            for each in table.held.values():
                if _is_overdue(each.grant, now):
                    self._told.setdefault(each.token, _Told()).overdue_at = each.grant.until
        as_of = monitor.as_of(now)
        # Suspects come and go without a new view.
        present = monitor.view(now), table.changes, as_of.stale, as_of.suspects and as_of.offsets
        # A grant's reply is on its way, and a check would slow it. The next tick comes soon.
        may_check = table.changes == self._changes and not self._pace.rest_left()
        self._changes = table.changes
        if present != self._present:
            self._present = present
            self._keeper.wake()
        if not table.held:
            self._checked = present
            self._told.clear()
        elif self._task is None:
            if news := self._news(now):
                has_services = bool(self._settings.services)
                work = partial(drain_notices, news, monitor.moment(now), as_of, has_services)
                self._start(partial(self._announce, news, work, outboxes))
            elif present != self._checked and (self._is_wanted or may_check):
                self._start(partial(self._check, present, self._prepare(monitor, now)))

    async def current(self) -> None:
        """Waits for a check of the present. It cuts a long rest short, and so slows its callers."""
        if self._checked != self._present:
            await asyncio.sleep(min(self._pace.rest_left(), _LONGEST_WAIT_SECONDS))
        # One that is under way may predate the call, and notices may come between.
        for _ in range(3):
            self._is_wanted = True
            self._wake()
            self._is_wanted = False
            if self._checked == self._present or self._task is None:
                return
            await asyncio.wait([self._task])

    def describe(self, grant: Grant) -> Drain:
        why, missing = self._found(grant.id)
        return Drain(
            id=grant.id,
            nodes=list(grant.claim.nodes),
            links=list(grant.claim.links),
            owner=grant.owner,
            reason=grant.reason,
            since=grant.since,
            until=grant.until,
            overdue=_is_overdue(grant, time.time()),
            at_risk=bool(why),
            why=list(why),
            forced=grant.forced,
            accept=list(grant.claim.accept),
            missing=list(missing),
        )

    def describe_all(self) -> list[Drain]:
        return [self.describe(grant) for grant in self._keeper.table.grants()]

    def update_gauges(self) -> None:
        keeper, metrics, now = self._keeper, self._metrics, time.time()
        grants = keeper.table.grants()
        metrics.drains.value = len(grants)
        metrics.overdue_drains.value = sum(_is_overdue(grant, now) for grant in grants)
        metrics.at_risk_drains.value = sum(bool(self._found(grant.id)[0]) for grant in grants)
        metrics.drains_available.value = not (keeper.unavailable or keeper.stale_reason)

    def stop(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _found(self, id: str) -> tuple[Sequence[Reason], Sequence[Item]]:
        held, findings = self._keeper.table.held.get(id), self._findings
        if held is None or findings.tokens.get(id) != held.token:
            return (), ()
        return findings.risks.get(id, ()), findings.missing.get(id, ())

    def _prepare(self, monitor: Monitor, now: float) -> Callable[[], _Findings]:
        table, topology = self._keeper.table, monitor.oracle.topology
        tokens, grants = {id: each.token for id, each in table.held.items()}, table.grants()
        risks = monitor.prepare_drain_risks(now)
        return lambda: _Findings(tokens, risks(), missing_items(grants, topology))

    def _news(self, now: float) -> list[News]:
        news, before, self._told = [], self._told, {}
        moment = time.monotonic()
        for id, held in self._keeper.table.held.items():
            told = self._told[held.token] = before.get(held.token) or _Told()
            if _is_overdue(held.grant, now) and told.overdue_at != held.grant.until:
                news.append(News(held, "overdue"))
            if not (why := self._found(id)[0]):
                told.is_at_risk, told.risk_since = False, None
            elif not told.is_at_risk:
                told.risk_since = told.risk_since or moment
                due = max(told.risk_since + self._settings.notice_delay, told.quiet_until)
                if moment >= due:
                    news.append(News(held, "at_risk", why))
        return news

    def _start(self, work: Callable[[], Awaitable[None]]) -> None:
        async def run() -> None:
            try:
                await work()
            except Exception:
                # Such as a lack of memory or of threads, which may pass.
                _log.exception("cannot check the drains, and will try again")
                await asyncio.sleep(_RETRY_SECONDS)
            self._task = None
            self._wake()

        self._task = asyncio.create_task(run())

    async def _check(self, present: object, work: Callable[[], _Findings]) -> None:
        self._findings = findings = await in_thread(self._pace.timed(work))
        self._checked = present
        for id, token in findings.tokens.items():
            if self._inherited and token in self._inherited and findings.risks.get(id):
                self._told.setdefault(token, _Told()).is_at_risk = True
        self._inherited = set()

    async def _announce(
        self, news: Sequence[News], work: Callable[[], list[Notice]], outboxes: Sequence[Outbox]
    ) -> None:
        for each, notice in zip(news, await in_thread(self._pace.timed(work)), strict=True):
            told = self._told.setdefault(each.held.token, _Told())
            if each.state == "overdue":
                told.overdue_at = each.held.grant.until
            else:
                told.is_at_risk, told.quiet_until = True, time.monotonic() + _REPEAT_SECONDS
            # The same news a second time must not pass for another replica's copy.
            told.keys[notice.key] += 1
            key = xxh3_128_hexdigest(encode([notice.key, told.keys[notice.key]]))
            notice = replace(notice, key=key)
            _log.warning("a drain needs attention", extra={"summary": notice.summary})
            self.on_notice(notice)
            for outbox in outboxes:
                outbox.put(key.encode(), encode(notice))


def _is_overdue(grant: Grant, now: float) -> bool:
    return grant.until is not None and now > grant.until
