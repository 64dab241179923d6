"""One replica's state: the pure core, given a log to follow, a clock and metrics."""

import asyncio
import contextlib
import logging
import math
import time
import uuid
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from operator import attrgetter

from msgspec import UNSET
from msgspec.structs import replace

from vfco_daemon.config import Settings
from vfco_daemon.config.version import release
from vfco_daemon.core.drains.planned import missing_items, with_planned
from vfco_daemon.core.failures.checkpoints import Checkpoint, Restored
from vfco_daemon.core.failures.entries import Report
from vfco_daemon.core.failures.unknown import UnknownNames
from vfco_daemon.core.feeds.matching import Matcher
from vfco_daemon.core.feeds.memory import AlertMemory
from vfco_daemon.core.messages import AsOf, LastReload, ReloadReply, State
from vfco_daemon.core.monitor import Monitor, Record, Timers
from vfco_daemon.core.notices.comparison import Observer
from vfco_daemon.core.notices.notifier import NoticeSettings
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.errors import RequestError
from vfco_daemon.metrics import Metrics
from vfco_daemon.oracle import Oracle, View
from vfco_daemon.service.announcer import Announcer
from vfco_daemon.service.drain_keeper import DrainKeeper
from vfco_daemon.service.drain_watch import DrainWatch
from vfco_daemon.service.gauges import Gauges
from vfco_daemon.service.log import EventLog, LogError
from vfco_daemon.service.outbox import Outbox
from vfco_daemon.service.settling import Settling
from vfco_daemon.service.threads import in_thread
from vfco_daemon.service.unstored import Note, Unstored

_log = logging.getLogger(__name__)

_TICK_SECONDS = 1.0


class Replica:
    """Follows the log. It has a `monitor` after `install`, and a `log` after `follow`.

    Only this package touches the monitor. The logs and the transports use the methods here.
    """

    monitor: Monitor
    matcher: Matcher
    log: EventLog

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self.settings = settings
        self.metrics = metrics
        self.is_ready = False
        # False while a large change is being taken in. A reader would hold the loop to end it.
        self.is_settled = True
        self.last_reload: LastReload | None = None
        self.unstored = Unstored(self._store_doubts, self._report_unstored)
        self.passed_alerts = AlertMemory()
        # Each logs the failures that count once a new topology is in service, or raises LogError.
        self.before_reload: list[Callable[[Matcher], Awaitable[None]]] = []
        self.notice_observer: Observer | None = None
        self.service_observers: Mapping[str, Observer] = {}
        self.on_install: list[Callable[[], None]] = []
        # Each returns once what it has on its way to the log is there, or raises LogError.
        self.before_verdicts: list[Callable[[], Awaitable[None]]] = []
        self.drain_keeper = DrainKeeper(self._take_drains)
        self.drain_watch = DrainWatch(self.drain_keeper, settings, metrics, self.commit)
        self._settling = Settling(self._set_settled, self.commit)
        self._announcer: Announcer | None = None
        self._gauges = Gauges(metrics, settings.services)
        self._activity = "preprocessing the topology"
        self._problem: str | None = None
        self._became_ready = asyncio.Event()
        self._fresh_until = 0.0
        self._was_stale = False
        self._outboxes: Sequence[Outbox] = ()
        self._waiters: dict[asyncio.Future[None], Mapping[int, int]] = {}
        self._watches: dict[object, tuple[frozenset[bytes], list[Report]]] = {}
        self._timer: asyncio.TimerHandle | None = None

    def install(self, oracle: Oracle, policy: Policy | None = None) -> None:
        """Puts an oracle in service. Failures are kept by name when it replaces another."""
        metrics, settings = self.metrics, self.settings
        policy = policy or Policy(oracle, settings.services, settings.rules)
        if hasattr(self, "monitor"):
            self.monitor.swap(oracle, policy)
        else:
            self.monitor = Monitor(
                oracle,
                expected_sources=settings.expected_sources,
                notices=NoticeSettings(settings.notice_delay, settings.notice_max_delay),
                timers=Timers(
                    time.perf_counter,
                    metrics.update_seconds.observer(),
                    metrics.query_seconds.observer(),
                ),
                unknown=UnknownNames(
                    settings.ignore_names, makes_stale=settings.unknown_names == "stale"
                ),
                alert_repeat_interval=settings.alertmanager_repeat_interval or math.inf,
                policy=policy,
            )
        self.matcher = self.monitor.new_matcher()
        for notify in self.on_install:
            notify()
        topology = oracle.topology
        metrics.info.labels = {
            "version": release(),
            "engine": oracle.engine,
            "topology": topology.hash,
        }
        metrics.topology_nodes.value = topology.num_nodes
        metrics.topology_links.value = topology.num_links
        metrics.state_entries_limit.value = self.monitor.limits.max_entries
        self.commit()

    async def follow(
        self, log: EventLog, outboxes: Sequence[Outbox], note: Note | None = None
    ) -> None:
        """Runs the log and delivers notices, until cancelled. `note` keeps unstored failures."""
        self.log = log
        self._outboxes = outboxes
        self._activity = "reading the failure log"
        try:
            if note is not None:
                await self.unstored.recall(note)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(log.run())
                tasks.create_task(self.unstored.run())
                for outbox in outboxes:
                    tasks.create_task(outbox.run())
        finally:
            self._leave_service()

    async def retire(self, grace: float) -> None:
        """Gives a notice that is about to be due, and those on their way, time to arrive."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(grace):
                await self.settled()
                if self.is_ready and self._announcer:
                    await self._announcer.wait_idle()
                    due = self.monitor.next_wakeup(time.time())
                    if due is not None and due - time.time() < grace:
                        await asyncio.sleep(due - time.time())
                        self.commit()
                        await self._announcer.wait_idle()
                for outbox in self._outboxes:
                    await outbox.drain()

    def apply(
        self, partition: int, records: Sequence[Record], position: int
    ) -> list[tuple[int, str]]:
        """Folds records in, up to `position`. Returns each malformed one's offset and reason.

        Call `commit` once all the partitions of a poll are applied.
        """
        return self._applied(
            partition, records, position, self.monitor.apply_all(partition, records)
        )

    async def apply_gently(
        self, partition: int, records: Sequence[Record], position: int
    ) -> list[tuple[int, str]]:
        """As `apply`, but a slow record is folded in a thread, into a copy of the table."""
        rejected: list[tuple[int, str]] = []
        while True:
            reports, count = self.monitor.apply_quick(partition, records)
            if count == len(records):
                return rejected + self._applied(partition, records, position, reports)
            slow = records[count]
            rejected += self._applied(partition, records[:count], slow.offset, reports)
            adopt = await in_thread(self.monitor.prepare_apply(partition, slow))
            rejected += self._applied(partition, [slow], slow.offset + 1, adopt())
            self.expect_large_change()
            records = records[count + 1 :]

    def expect_large_change(self) -> None:
        """Readers wait for the next `commit`, rather than take in all that is applied by then."""
        if self.is_ready:
            self._settling.expect_work()

    def _applied(
        self, partition: int, records: Sequence[Record], position: int, reports: dict[int, Report]
    ) -> list[tuple[int, str]]:
        self.monitor.advance(partition, position)
        if self.is_ready:
            if self.monitor.is_heavy:
                self._settling.expect_work()
            # A producer's whole batch shares a timestamp.
            now = time.time()
            is_one_batch = records and records[0].timestamp == records[-1].timestamp
            timestamps = map(attrgetter("timestamp"), records)
            counts = {next(timestamps): len(records)} if is_one_batch else Counter(timestamps)
            for timestamp, count in counts.items():
                self.metrics.event_lag_seconds.observe_many(max(0, now - timestamp / 1000), count)
        for record in records if reports else ():
            if record.offset in reports:
                self._note(partition, record, reports[record.offset])
        rejected = [(offset, each.rejected) for offset, each in reports.items() if each.rejected]
        self.metrics.events.add("applied", count=len(records) - len(rejected))
        self.metrics.events.add("malformed", count=len(rejected))
        return rejected

    async def append(self, values: Sequence[bytes], partition: int = 0) -> dict[int, int]:
        """Returns the last offset. After a RequestError, the events may be stored or not."""
        seconds = self.settings.wait_timeout
        try:
            async with asyncio.timeout(seconds):
                return {partition: await self.log.append(values, partition)}
        except TimeoutError:
            raise RequestError(
                "timeout",
                f"the log did not confirm the events in {seconds:g} s; they may yet be stored",
            ) from None
        except LogError as error:
            raise RequestError("not_ready", str(error)) from None

    async def catch_up(self) -> None:
        """For a verdict: as the log's `catch_up`, with the drains, and all that the feeds have
        been sent."""
        if not self.drain_keeper.may_be_behind:
            return await self._catch_up_with_failures()
        # Side by side, so that it takes no longer than the failures alone.
        drains = asyncio.create_task(self.drain_keeper.catch_up())
        drains.add_done_callback(lambda task: task.cancelled() or task.exception())
        try:
            await self._catch_up_with_failures()
            await drains
        finally:
            drains.cancel()

    async def _catch_up_with_failures(self) -> None:
        for wait in self.before_verdicts:
            await wait()
        await self.log.catch_up()

    async def wait_applied(self, after: Mapping[int, int]) -> None:
        deadline = asyncio.get_running_loop().time() + self.settings.wait_timeout
        if not await self.reach(after, deadline):
            ((partition, offset),) = after.items()
            raise RequestError(
                "timeout",
                f"the events are stored, up to offset {offset} of partition {partition},"
                " but are not applied yet",
            )

    def position(self, partition: int) -> int:
        return self.monitor.position(partition)

    def partitions(self) -> list[int]:
        return self.monitor.partitions()

    def last_offset(self, partition: int) -> int | None:
        return self.monitor.last_offset(partition)

    def is_last(self, partition: int, record: Record) -> bool:
        """Whether this is the very record that the partition's table ends with."""
        is_there = self.last_offset(partition) == record.offset
        return is_there and self.monitor.matches_last(partition, record.timestamp, record.value)

    def mark_gap(self, partition: int, reason: str, resume_at: int) -> None:
        self.monitor.mark_gap(partition, reason, resume_at)
        self.commit()

    def checkpoint(self, partition: int) -> Checkpoint | None:
        return self.monitor.checkpoint(partition)

    def restore(self, chunks: Mapping[bytes, bytes]) -> Restored:
        restored = self.monitor.restore(chunks)
        self.commit()
        return restored

    async def restore_in_thread(self, chunks: Mapping[bytes, bytes]) -> Restored:
        restored = self.monitor.adopt(await in_thread(self.monitor.prepare_restore(chunks)))
        self.commit()
        return restored

    def commit(self) -> None:
        """Brings the view up to date, wakes those who wait on offsets, and sends due notices.

        After a large change it only begins that, and the replica is unsettled meanwhile.
        """
        if not self.is_ready:
            return
        if not self._settling.advance(self.monitor):
            return
        now = time.time()
        self.monitor.view(now)
        if self._announcer is None:
            self._announcer = Announcer(self.monitor, self.commit)
            self.monitor.start_notices(now, self.notice_observer, self.service_observers)
        for waiter, after in self._waiters.items():
            if not waiter.done() and self.monitor.has_reached(after):
                waiter.set_result(None)
        if unknown := self.monitor.take_unknown():
            _log.warning("names that the topology lacks are held down", extra={"names": unknown})
        # The core reads the wall clock, which may have been set since the log was last reached.
        self._tell_freshness()
        self._log_staleness(self.monitor.stale_reasons(now))
        self._announcer.poll(now, self._outboxes)
        self.drain_watch.poll(self.monitor, now, self._outboxes)
        if self._gauges.are_due:
            self._gauges.follow(self.monitor, now)
        due = self.monitor.next_wakeup(now)
        self._tick_in(_TICK_SECONDS if due is None else min(due - now, _TICK_SECONDS))

    def mark_caught_up(self, asked_at: float) -> None:
        """The log is read as far as it went at `asked_at`, a time of `time.monotonic`."""
        self._fresh_until = max(self._fresh_until, asked_at + self.settings.stale_after)
        self._tell_freshness()
        if not self.was_ready:
            self.is_ready = True
            self._became_ready.set()
            self._tick_in(_TICK_SECONDS)
            self.commit()

    def report_problem(self, reason: str | None) -> None:
        """The state is stale while the log has a problem. None ends it."""
        self._problem = reason
        self.monitor.set_stale("log", reason)

    def report_feed_problem(self, name: str, reason: str | None) -> None:
        """The state is stale while some of a feed's downs may be missing. None ends it."""
        self.monitor.set_stale(f"feed {name}", reason)

    @contextlib.contextmanager
    def stale_meanwhile(self, reason: str) -> Iterator[None]:
        self.require_ready()
        key = uuid.uuid4().hex
        self.monitor.set_stale(key, reason)
        try:
            yield
        finally:
            self.monitor.set_stale(key, None)

    @property
    def log_is_silent(self) -> bool:
        return time.monotonic() > self._fresh_until

    @property
    def was_ready(self) -> bool:
        return self._became_ready.is_set()

    async def wait_ready(self) -> None:
        await self._became_ready.wait()

    async def settled(self) -> None:
        await self._settling.wait()

    async def wait_to_apply(self) -> None:
        """A log awaits this before each poll that it applies, so that settling can end."""
        await self._settling.wait_to_write()

    def require_ready(self) -> None:
        if not self.is_ready:
            raise RequestError("not_ready", f"not ready: {self.status()}")

    @property
    def is_stale(self) -> bool:
        return bool(self.monitor.stale_reasons(time.time()))

    @property
    def oracle(self) -> Oracle:
        return self.monitor.oracle

    @property
    def policy(self) -> Policy:
        return self.monitor.policy

    def state(self, limit: int) -> State:
        return self.prepare_state(limit)()

    def prepare_state(self, limit: int, service: str | None = None) -> Callable[[], State]:
        """As `state`, but the work is left to a call in any thread."""
        self.require_ready()
        now = time.time()
        describe, last_reload = self.monitor.prepare_state(now, limit, service), self.last_reload
        drains = self.drain_watch.describe_all() or UNSET
        mark = partial(with_planned, drains=self.monitor.drains, view=self.monitor.view(now))
        return lambda: replace(mark(describe()), last_reload=last_reload, drains=drains)

    async def prepare_reload(self, oracle: Oracle, *, dry_run: bool) -> Callable[[], ReloadReply]:
        """What installing this oracle now changes. The work is left to a call in any thread."""
        for prepare in () if dry_run or not self.is_ready else self.before_reload:
            # If it fails, the failures are logged afterwards, and verdicts wait for that.
            with contextlib.suppress(LogError):
                await prepare(self.matcher.of(oracle.topology))
        await self.settled()
        describe, grants = (
            self.monitor.prepare_reload(time.time()),
            self.drain_keeper.table.grants(),
        )
        return lambda: replace(
            describe(oracle, dry_run), lost_drained=missing_items(grants, oracle.topology) or UNSET
        )

    def present(self, service: str | None = None) -> tuple[Oracle, View, AsOf]:
        """A service's network as it is now, for any thread to read."""
        self.require_ready()
        now = time.time()
        found = self.policy.service(service)
        return found.oracle, self.monitor.present(now).views[found.name], self.monitor.as_of(now)

    def status(self) -> str:
        """How things stand, in a line."""
        if not self.is_ready:
            return f"{self._activity}: {self._problem}" if self._problem else self._activity
        reasons = self.monitor.stale_reasons(time.time())
        return f"stale: {'; '.join(reasons)}" if reasons else "serving"

    async def reach(self, after: Mapping[int, int], deadline: float) -> bool:
        """Waits until these offsets are applied. False if the loop's clock passes `deadline`."""
        if self.monitor.has_reached(after):
            return True
        waiter = asyncio.get_running_loop().create_future()
        self._waiters[waiter] = after
        try:
            async with asyncio.timeout_at(deadline):
                await waiter
        except TimeoutError:
            return False
        finally:
            del self._waiters[waiter]
        return True

    @contextlib.contextmanager
    def watching(self, values: Iterable[bytes]) -> Iterator[list[Report]]:
        """Collects the reports on these events, which may apply before their offset is known."""
        key = object()
        self._watches[key] = frozenset(values), []
        try:
            yield self._watches[key][1]
        finally:
            del self._watches[key]

    def update_gauges(self) -> None:
        metrics = self.metrics
        metrics.ready.value = self.is_ready
        # The last values stand while the replica settles.
        if not (self.is_ready and self.is_settled):
            return
        metrics.stale.value = self.is_stale
        self.drain_watch.update_gauges()
        self._gauges.update(self.monitor, time.time())

    async def _store_doubts(self, values: Sequence[bytes]) -> None:
        await self.wait_ready()
        await self.wait_applied(await self.append(values))

    def _take_drains(self) -> None:
        self.monitor.set_drains(self.drain_keeper.table.grants())
        self.monitor.set_stale("drains", self.drain_keeper.stale_reason)
        self.commit()

    def _set_settled(self, is_settled: bool) -> None:
        self.is_settled = is_settled

    def _report_unstored(self, reason: str | None) -> None:
        self.monitor.set_stale("unstored", reason)

    def _leave_service(self) -> None:
        self.is_ready = False
        self._settling.stop()
        self._gauges.stop()
        self.drain_watch.stop()
        self._activity = "shutting down"
        if self._timer:
            self._timer.cancel()

    def _tell_freshness(self) -> None:
        self.monitor.set_fresh_until(time.time() + self._fresh_until - time.monotonic())

    def _tick_in(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        when = loop.time() + max(seconds, 0.001)
        if self._timer is None or when < self._timer.when():
            if self._timer:
                self._timer.cancel()
            self._timer = loop.call_at(when, self._tick)

    def _tick(self) -> None:
        self._timer = None
        self._tick_in(_TICK_SECONDS)
        self.metrics.flush()
        self._gauges.are_due = True
        self.commit()

    def _note(self, partition: int, record: Record, report: Report) -> None:
        self.metrics.late_downs.add(count=report.late_downs)
        for values, reports in self._watches.values():
            if record.value in values:
                reports.append(report)
        if not self.is_ready:
            return
        place = {"partition": partition, "offset": record.offset}
        if report.rejected is not None:
            _log.warning("a malformed event is skipped", extra={**place, "error": report.rejected})
        elif report.warnings or report.unknown_fields:
            ignored = [*report.warnings, *(f"unknown field {f}" for f in report.unknown_fields)]
            _log.warning("part of an event is ignored", extra={**place, "why": "; ".join(ignored)})

    def _log_staleness(self, reasons: list[str]) -> None:
        if reasons and not self._was_stale:
            _log.warning("the state is stale", extra={"reasons": "; ".join(reasons)})
        elif self._was_stale and not reasons:
            _log.info("the state is fresh again")
        self._was_stale = bool(reasons)
