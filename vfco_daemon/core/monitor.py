"""The one object that a service drives: records and the time go in, and answers come out."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import filterfalse, islice
from typing import Protocol

from vfco_daemon.core.adapters import SHORT_LIVED_SOURCES
from vfco_daemon.core.adapters.alertmanager import ALERT_PREFIX, overdue_before
from vfco_daemon.core.drain import Decision, Grant, Reason, Wanted
from vfco_daemon.core.failures import state
from vfco_daemon.core.failures.backlog import Backlog
from vfco_daemon.core.failures.checkpoints import Checkpoint, Decoded, Rank, Restored
from vfco_daemon.core.failures.clearing import Holders, clearing_events
from vfco_daemon.core.failures.dates import failed_groups
from vfco_daemon.core.failures.entries import Report
from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.failures.listing import PLAIN, Style
from vfco_daemon.core.failures.reloading import describe_reload
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.failures.sources import RequiredSources
from vfco_daemon.core.failures.table import Table, items_of, record_hash
from vfco_daemon.core.failures.unknown import DEFAULT_UNKNOWN_NAMES, UnknownNames, some_of
from vfco_daemon.core.feeds.matching import Matcher
from vfco_daemon.core.feeds.standing import Standing
from vfco_daemon.core.limits import DEFAULT_LIMITS, Limits
from vfco_daemon.core.messages import (
    DEFAULT_LIMIT,
    AsOf,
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
from vfco_daemon.core.policy.following import Update
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.core.policy.present import Change, Present
from vfco_daemon.core.policy.questions import answer_by
from vfco_daemon.core.policy.returning import needs_dates
from vfco_daemon.core.queries.answers import Timers, answer
from vfco_daemon.core.queries.costs import is_quick_to_count
from vfco_daemon.core.terms import DEFAULT_SERVICE
from vfco_daemon.errors import SlowError
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View

__all__ = ["Counts", "Monitor", "Record", "Timers"]

_MOST_DOUBTS_NAMED = 10
_FEW_SUSPECTS = 100
# An update of the oracle that takes longer belongs in a thread of its own.
_SLOW_MICROSECONDS = 5_000


class Record(Protocol):
    """A record of the failure log. `timestamp` is in milliseconds."""

    @property
    def offset(self) -> int: ...
    @property
    def timestamp(self) -> int: ...
    @property
    def value(self) -> bytes | None: ...


@dataclass(frozen=True)
class Counts:
    """`entries` is the size of the fullest table, which is what `max_entries` limits."""

    failed_links: int
    unknown_names: int
    entries: int
    oldest_since: float | None
    suspects: int = 0
    overdue_alerts: int = 0


class Monitor:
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
        self.oracle = oracle
        self.policy = policy or Policy(oracle)
        self.drains = HeldDrains(oracle.topology)
        self._has_policy = self.policy.is_stated
        self.limits = limits
        self._unknown = unknown
        self._alert_repeat_interval = alert_repeat_interval
        self._notice_settings = notices
        self._timers = timers
        self._tables: dict[int, Table] = {}
        self._required = RequiredSources(expected_sources or {}, self._tables)
        self._holds = Holds(oracle.topology, self._tables, unknown.is_ignored)
        self._view = oracle.fail_by_index(())
        self._views = {name: service.intact for name, service in self.policy.services.items()}
        self._doubts: list[Change] = []
        # It grows whenever `present` changes. Read `as_of` first.
        self.revision = 0
        # These give the view with the suspects failed too, and those without the guesses.
        self._suspected: Callable[..., View] | None = None
        self._unguessed: list[Callable[..., View]] = []
        self._view_is_behind = self._is_slow = False
        self._backlog = Backlog()
        self._update: tuple[Callable[[], View], Update] | None = None
        self._notifier: Notifiers | None = None
        self._conditions: dict[str, str] = {}
        self._fresh_until = math.inf
        self._as_of = AsOf("", {}, math.nan, 0, True)
        # While the clock stays within these, only `time` changes in `_as_of`.
        self._valid_from = self._valid_until = -math.inf

    # The log

    def apply(
        self, partition: int, offset: int, timestamp_ms: int, value: bytes | None
    ) -> Report | None:
        """Folds one record, unless its offset is already applied. None: nothing to report."""
        return self._writable(partition).apply(offset, timestamp_ms, value)

    def apply_all(self, partition: int, records: Iterable[Record]) -> dict[int, Report]:
        """As `apply`, for a whole poll. Returns the reports by offset."""
        return self._writable(partition).apply_all(records)

    def apply_quick(
        self, partition: int, records: Iterable[Record]
    ) -> tuple[dict[int, Report], int]:
        """As `apply_all`, up to the first that needs `prepare_apply`. Counts those before it."""
        return self._writable(partition).apply_quick(records)

    def prepare_apply(
        self, partition: int, record: Record
    ) -> Callable[[], Callable[[], dict[int, Report]]]:
        """As `apply_all` of one slow record, in two steps.

        The first is slow, changes nothing here, and may run in any thread. It returns the second.
        """
        table = self._writable(partition)
        fork, place, entries = table.fork(), (table.position, table.gap), table.entries

        def adopt(reports: dict[int, Report]) -> dict[int, Report]:
            now = self._writable(partition)
            if now.entries is not entries or (now.position, now.gap) != place:
                return self.apply_all(partition, [record])
            self._tables[partition] = fork
            self._holds.see_tables()
            return reports

        return lambda: partial(adopt, fork.apply_all([record]))

    def advance(self, partition: int, position: int) -> None:
        """Moves past offsets that hold no record, such as transaction markers."""
        if position > self.position(partition) or partition not in self._tables:
            self._writable(partition).position = position

    def position(self, partition: int) -> int:
        """The next offset to read."""
        return self._tables[partition].position if partition in self._tables else 0

    def partitions(self) -> list[int]:
        return sorted(self._tables)

    def has_reached(self, after: Mapping[int, int]) -> bool:
        return all(self.position(partition) > offset for partition, offset in after.items())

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

    def doubts_about(self, source: str | None) -> list[tuple[int, str]]:
        """The partitions that doubt this source or suspect its items; for None, any source."""
        found = []
        for partition, table in sorted(self._tables.items()):
            doubts = table.doubts
            if source is None:
                sources = set(doubts.sources).union(*doubts.suspects)
                found += [(partition, each) for each in sorted(sources)]
            elif doubts.has(source):
                found.append((partition, source))
        return found

    def _writable(self, partition: int) -> Table:
        self._valid_until = -math.inf
        table = self._tables.get(partition)
        if table is None:
            table = Table(self.limits, self._required.intervals, SHORT_LIVED_SOURCES)
            self._tables[partition] = table
        return table

    # Staleness

    def mark_gap(self, partition: int, reason: str, resume_at: int) -> None:
        """Records were missed. What is known is kept, and is stale until `reset` and `resume`."""
        table = self._writable(partition)
        table.gap = reason
        table.position = resume_at
        table.last_offset = None

    def last_offset(self, partition: int) -> int | None:
        return self._tables[partition].last_offset if partition in self._tables else None

    def matches_last(self, partition: int, timestamp_ms: int, value: bytes | None) -> bool:
        """Whether this is the record that was applied at `last_offset`."""
        return self._tables[partition].last_hash == record_hash(timestamp_ms, value)

    def set_stale(self, key: str, reason: str | None) -> None:
        """Raises a condition of this replica alone, or clears it with None."""
        self._valid_until = -math.inf
        if reason is None:
            self._conditions.pop(key, None)
        else:
            self._conditions[key] = reason

    def set_fresh_until(self, time: float) -> None:
        """The state is stale after this time, unless the log is read to its end again."""
        self._valid_until = -math.inf
        self._fresh_until = time

    def stale_reasons(self, now: float) -> list[str]:
        reasons = list(self._conditions.values())
        if now > self._fresh_until:
            reasons.append("the failure log has not been read to its end lately")
        for partition, table in sorted(self._tables.items()):
            if reason := table.stale_reason():
                reasons.append(f"partition {partition}: {reason}")
        if self._required.intervals:
            reasons += self._required.stale_reasons(now)
        if any(table.doubts.sources for table in self._tables.values()):
            for source, doubt in islice(self._holds.doubts(), _MOST_DOUBTS_NAMED):
                reasons.append(f"failures from {source!r} may be missing: {doubt.reason}")
        if self._unknown.makes_stale and self._holds.unexcused:
            reasons.append(self._unknown.stale_reason(self._holds.unexcused))
        return reasons

    # Reading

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

    # Checkpoints

    def checkpoint(self, partition: int) -> Checkpoint | None:
        """None if there is no such table, or it has a gap, which must not spread to others."""
        table = self._tables.get(partition)
        return None if table is None or table.gap is not None else Checkpoint(partition, table)

    def restore(self, chunks: Mapping[bytes, bytes]) -> Restored:
        """Adopts the checkpoints that outrank the tables in hand.

        Before trusting one, check the log's start against `position`, and `matches_last`.
        """
        return self.adopt(self.prepare_restore(chunks)())

    def prepare_restore(self, chunks: Mapping[bytes, bytes]) -> Callable[[], Decoded]:
        """The slow half of `restore`, for a call in any thread. `adopt` takes its result."""
        return partial(Decoded, chunks, self._ranks())

    def adopt(self, decoded: Decoded) -> Restored:
        return decoded.load(self._writable, self._ranks())

    def _ranks(self) -> dict[int, Rank]:
        return {p: (table.reset_timestamp_ms, table.position) for p, table in self._tables.items()}


def _once(change: Callable[[int | None], View]) -> Callable[..., View]:
    """Puts a change to a view off until the first call, which may pass `within`."""
    made: list[View] = []

    def give(within: int | None = None) -> View:
        if not made:
            made.append(change(within))
        return made[0]

    return give
