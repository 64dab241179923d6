"""What the monitor is asked: requests, the state, admission and notices."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import filterfalse

from vfco_daemon.core.adapters.alertmanager import ALERT_PREFIX, overdue_before
from vfco_daemon.core.drain import Decision, Grant, Reason, Wanted
from vfco_daemon.core.failures import state
from vfco_daemon.core.failures.clearing import Holders, clearing_events
from vfco_daemon.core.failures.dates import failed_groups
from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.failures.listing import PLAIN, Style
from vfco_daemon.core.failures.reloading import describe_reload
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.failures.table import items_of
from vfco_daemon.core.failures.unknown import DEFAULT_UNKNOWN_NAMES, UnknownNames
from vfco_daemon.core.feeds.matching import Matcher
from vfco_daemon.core.feeds.standing import Standing
from vfco_daemon.core.limits import DEFAULT_LIMITS, Limits
from vfco_daemon.core.messages import (
    DEFAULT_LIMIT,
    Clear,
    ErrorReply,
    Event,
    Item,
    Notice,
    ReloadReply,
    Reply,
    Request,
    State,
    error_reply,
    needs_fresh_state,
)
from vfco_daemon.core.monitor.viewing import Viewing
from vfco_daemon.core.notices.comparison import Observer, Postponed
from vfco_daemon.core.notices.each_service import Notifiers
from vfco_daemon.core.notices.notifier import (
    DEFAULT_NOTICES,
    Comparison,
    NoticeSettings,
    Outcome,
)
from vfco_daemon.core.notices.outages import Moment
from vfco_daemon.core.policy.claims import HeldDrains, lacking
from vfco_daemon.core.policy.describing import describe_service
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.core.policy.present import Present
from vfco_daemon.core.policy.questions import answer_by
from vfco_daemon.core.policy.returning import needs_dates
from vfco_daemon.core.queries.answers import Timers, answer
from vfco_daemon.core.queries.costs import is_quick_to_count
from vfco_daemon.core.terms import DEFAULT_SERVICE
from vfco_daemon.errors import SlowError
from vfco_daemon.oracle.api import Oracle


@dataclass(frozen=True)
class Counts:
    """`entries` is the size of the fullest table, which is what `max_entries` limits."""

    failed_links: int
    unknown_names: int
    entries: int
    oldest_since: float | None
    suspects: int = 0
    overdue_alerts: int = 0


class Monitor(Viewing):
    """The failure state of one network. It belongs to one thread.

    Writing only folds records into tables. The view is brought up to date by the next read, so a
    poll of any size costs one update of the oracle. `now` is in Unix seconds.
    """

    def __init__(
        self,
        oracle: Oracle,
        limits: Limits = DEFAULT_LIMITS,
        *,
        expected_sources: Mapping[str, float] | None = None,
        notices: NoticeSettings = DEFAULT_NOTICES,
        timers: Timers | None = None,
        unknown: UnknownNames = DEFAULT_UNKNOWN_NAMES,
        alert_repeat_interval: float = math.inf,
        policy: Policy | None = None,
    ) -> None:
        policy = policy or Policy(oracle)
        super().__init__(oracle, limits, expected_sources or {}, unknown, timers, policy)
        self.drains = HeldDrains(oracle.topology)
        self._has_policy = policy.is_stated
        self._alert_repeat_interval = alert_repeat_interval
        self._notice_settings = notices
        self._notifier: Notifiers | None = None

    # Names

    def unknown_names(self, event: Event) -> list[Item]:
        """Reads the topology alone, so any thread may call it."""
        holds, names = self._holds, []
        for kind, items in enumerate(items_of(event)):
            unknown = [i for i in items if not holds.is_known(kind, holds.targets(kind, i)[0])]
            names += sorted(filterfalse(self._unknown.is_ignored, unknown), key=str)
        return names

    def take_unknown(self) -> list[Item]:
        """Some of the unknown names that reads have found held down since the last call."""
        names, self._holds.newly_unknown = self._holds.newly_unknown, []
        return names

    def clearing_events(
        self, clear: Clear, now: float, holders: Holders | None = None
    ) -> list[Event]:
        """The events that end these failures, whoever holds them. The caller logs them."""
        self.view(now)
        return clearing_events(self._holds, clear, holders)

    def prepare_holders(self, now: float) -> Callable[[], Holders]:
        """For many calls of `clearing_events`. The work is left to a call in any thread."""
        self.view(now)
        return partial(Holders, Snapshot(self._holds))

    def standing(self, now: float) -> Standing:
        self.view(now)
        return Standing(self._holds)

    def new_matcher(self) -> Matcher:
        return Matcher(self.oracle.topology, self._unknown.is_ignored)

    # Questions

    def answer(self, request: Request, now: float, within: int | None = None) -> Reply:
        """Waiting, for `after` or for the end of the log, is the caller's part.

        For `within`, see `View.what_if`.
        """
        if request.names_groups:
            return self.prepare(request, now)()
        as_of = self._as_of
        if now != as_of.time or now >= self._valid_until:  # A poll's requests share a time.
            as_of = self.as_of(now)
        if as_of.stale and needs_fresh_state(request):
            return self._refusal(request, now)
        if (self._has_policy or request.service is not None) and self._needs_policy(request):
            if within is not None and (request.is_verdict or request.counts_all):
                raise SlowError("services, rules and drains are judged in a thread")
            return answer_by(self.present(now, request.is_verdict), as_of, request, None, within)
        return answer(
            self.oracle,
            self._view,
            as_of,
            request,
            self._timers,
            self._suspected,
            self._unguessed,
            None,
            within,
        )

    def prepare(self, request: Request, now: float) -> Callable[[], Reply]:
        """As `answer`, from the present state, but the work is left to a call in any thread."""
        as_of = self.as_of(now)
        if as_of.stale and needs_fresh_state(request):
            refusal = self._refusal(request, now)
            return lambda: refusal
        if self._needs_policy(request):
            groups = None
            if request.names_groups and (
                of := self.policy.services.get(request.service or DEFAULT_SERVICE)
            ):
                holds = Snapshot(self._holds)
                groups = lambda: failed_groups(holds.over(of.oracle.topology, of.link_of))  # noqa: E731
            return partial(answer_by, self.present(now, request.is_verdict), as_of, request, groups)
        work = partial(
            answer, self.oracle, self._view, as_of, request, None, self._suspected, self._unguessed
        )
        if request.names_groups and self.oracle.topology.groups:
            return partial(work, groups=partial(failed_groups, Snapshot(self._holds)))
        return work

    def _needs_policy(self, request: Request) -> bool:
        if request.is_verdict and self._has_policy:
            return True
        service = self.policy.services.get(
            DEFAULT_SERVICE if request.service is None else request.service
        )
        return service is None or service.oracle is not self.oracle or service.is_for is not None

    def is_quick_to_count(self, now: float) -> bool:
        """Whether the components and the unreachable nodes are counted within a millisecond."""
        view = self.view(now)
        return is_quick_to_count(view, len(self._holds.nodes) + len(self._holds.links))

    def counts(self, now: float) -> Counts:
        as_of = self.as_of(now)
        oldest, overdue = self._holds.ages(ALERT_PREFIX, self._overdue_before(now))
        return Counts(
            len(self._holds.links),
            as_of.unknown,
            max((table.size for table in self._tables.values()), default=0),
            None if oldest == math.inf else max(0.0, oldest),
            as_of.suspects,
            overdue,
        )

    def state(self, now: float, limit: int = DEFAULT_LIMIT) -> State:
        return self.prepare_state(now, limit)()

    def prepare_state(
        self,
        now: float,
        limit: int = DEFAULT_LIMIT,
        service: str | None = None,
        style: Style = PLAIN,
    ) -> Callable[[], State]:
        """As `state`, but the work is left to a call in any thread."""
        describe = partial(
            state.describe,
            as_of=self.as_of(now),
            stale_reasons=self.stale_reasons(now),
            limit=limit,
            overdue_before=self._overdue_before(now),
            repeating=ALERT_PREFIX,
            style=style,
        )
        present, holds = self.present(now), Snapshot(self._holds)
        return partial(describe_service, present, self.policy.service(service), holds, describe)

    def _overdue_before(self, now: float) -> float:
        return overdue_before(now, self._alert_repeat_interval)

    @property
    def next_expiry(self) -> float:
        return self._holds.next_expiry

    def next_wakeup(self, now: float) -> float | None:
        """When a hold next expires, or a notice falls due."""
        self.view(now)
        due = math.inf if self._notifier is None or self._resetting() else self._notifier.due
        wakeup = min(self._holds.next_expiry, due)
        return None if wakeup == math.inf else wakeup

    def prepare_reload(self, now: float) -> Callable[[Oracle, bool], ReloadReply]:
        """What a swap would change. The work is left to a call in any thread."""
        self.view(now)
        entries = [table.lend_entries() for table in self._tables.values()]
        return partial(describe_reload, Snapshot(self._holds), entries)

    def swap(self, oracle: Oracle, policy: Policy | None = None) -> None:
        """Failures and drains are kept by name, so unknown ones may now take effect."""
        self.oracle, self.policy = oracle, policy or self.policy.of(oracle)
        self.set_drains(self.drains.grants)
        old, self._holds = (
            self._holds,
            Holds(oracle.topology, self._tables, self._unknown.is_ignored),
        )
        self._holds.succeed(old)
        self._update = None
        self._valid_until = -math.inf

    def _refusal(self, request: Request, now: float) -> ErrorReply:
        reasons = "; ".join(self.stale_reasons(now))
        return error_reply("stale", f"failures may have been missed: {reasons}", request.id)

    # Drains

    def set_drains(self, grants: Sequence[Grant]) -> None:
        """The drains that are held, which `cut` and `plan` then obey."""
        self.drains = HeldDrains(self.oracle.topology, grants, self.drains)
        self._has_policy = self.policy.is_stated or bool(grants)
        self.revision += 1

    def present(self, now: float, to_judge: bool = False) -> Present:
        self.as_of(now)
        holds = Snapshot(self._holds) if to_judge and needs_dates(self.drains) else None
        return Present(self.policy, self._view, self._views, self._doubts, self.drains, holds)

    def prepare_admission(
        self, wanted: Wanted, now: float, *, ignoring: str | None = None
    ) -> Callable[[], Decision]:
        """Judges a new drain, in any thread. The caller sees to staleness, `force` and repeats."""
        return partial(self.present(now, to_judge=True).admit, wanted, self.limits, ignoring)

    def prepare_drain_risks(self, now: float) -> Callable[[], dict[str, tuple[Reason, ...]]]:
        """The held drains that are no longer safe, by id. The work is left to any thread."""
        return self.present(now, to_judge=True).risks

    def lacking(self, grant: Grant) -> list[Item]:
        """Those of a drain's items that the topology does not have."""
        return lacking(self.oracle.topology, grant.claim)

    def planned(self, now: float) -> tuple[dict[int, str], dict[int, str]]:
        """The indices of the failed nodes and links that a drain explains, each with its id."""
        return self.drains.explained_in(self.view(now))

    # Notices

    def start_notices(
        self,
        now: float,
        observer: Observer | None = None,
        others: Mapping[str, Observer] | None = None,
    ) -> None:
        """Call once caught up. The present is the baseline, so a replay announces nothing.

        `observer` is the default service's, and `others` are by service.
        """
        as_of, observers = self.as_of(now), {DEFAULT_SERVICE: observer} if observer else {}
        self._notifier = Notifiers(self._notice_settings, self.policy, self._views, self._holds)
        self._notifier.report_to({**observers, **(others or {})}, self._holds, as_of)

    def moment(self, now: float) -> Moment:
        """Of the default service."""
        self.as_of(now)
        service = self.policy.service(None)
        return Moment(service.oracle, self._views[service.name], Snapshot(self._holds), service)

    def poll_notice(self, now: float) -> Notice | None:
        """Call after each poll, and at `next_wakeup`."""
        comparison = self.begin_notice(now)
        if comparison is None:
            return None
        outcome: Outcome = Postponed(now)  # Should it raise, the next poll tries again.
        try:
            outcome = comparison()
        finally:
            notice = self.finish_notice(outcome)
        return notice

    def begin_notice(self, now: float) -> Comparison | None:
        """As `poll_notice`, but the work is left to a call in any thread, for `finish_notice`."""
        # A reset empties a table, which would look as if everything had recovered.
        if self._notifier is None or self._resetting():
            return None
        as_of = self.as_of(now)
        return self._notifier.begin(self.policy, self._views, self._holds, as_of)

    def finish_notice(self, outcome: Outcome, rests_until: float = -math.inf) -> Notice | None:
        return None if self._notifier is None else self._notifier.finish(outcome, rests_until)

    def _resetting(self) -> bool:
        return any(table.resetting for table in self._tables.values())
