"""Keeps this replica's history: in memory for readers, and in the state directory for a restart.

Nothing waits for it. Comparisons are queued, and recorded in one thread; the file is written in
another, so a disk that is full or hangs costs no entry while the daemon runs.
"""

import asyncio
import contextlib
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

from vfco_daemon.core.history import History
from vfco_daemon.core.messages import AsOf, Notice
from vfco_daemon.core.notices.comparison import Observation
from vfco_daemon.core.notices.outages import Moment
from vfco_daemon.core.terms import DEFAULT_SERVICE
from vfco_daemon.core.timeline import recording
from vfco_daemon.core.timeline.keys import NodeKeys
from vfco_daemon.core.timeline.records import Bounds, Timeline
from vfco_daemon.core.timeline.search import Search, search
from vfco_daemon.daemon.history_file import HistoryFile, NewerHistoryError
from vfco_daemon.errors import RequestError
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)

_MOST_WAITING = 100
# After a crash, the downtime seems to have begun up to this much too early.
_ALIVE_SECONDS = 60.0
_RETRY_SECONDS = 5.0
_RECALL_SECONDS = 10.0


class HistoryKeeper:
    """`recall` gives the notices that replicas have published, where there is a topic of them."""

    def __init__(
        self,
        replica: Replica,
        recall: Callable[[], Awaitable[list[Notice]]] | None = None,
        service: str = DEFAULT_SERVICE,
    ) -> None:
        self._service = service
        settings = replica.settings
        self._replica = replica
        self._recall = recall
        self._timeline = Timeline(Bounds(settings.history_max_notices, settings.history_max_bytes))
        self._file: HistoryFile | None = None
        self._keys: NodeKeys | None = None
        self._warnings: dict[str, str] = {}
        self._loop = asyncio.get_running_loop()
        self._baseline: asyncio.Future[tuple[Moment, AsOf]] | None = self._loop.create_future()
        self._waiting: deque[Observation | Notice] = deque(maxlen=_MOST_WAITING)
        self._has_work, self._is_current = asyncio.Event(), asyncio.Event()
        if service == DEFAULT_SERVICE:
            replica.drain_watch.on_notice = self._enqueue
        self._has_changed, self._is_saved = asyncio.Event(), asyncio.Event()

    def begin(self, baseline: Moment, as_of: AsOf) -> None:
        if self._baseline:
            self._baseline.set_result((baseline, as_of))

    def observe(self, observation: Observation) -> None:
        """Any thread may call it."""
        with contextlib.suppress(RuntimeError):  # The loop has closed meanwhile.
            self._loop.call_soon_threadsafe(self._enqueue, observation)

    async def run(self, directory: Path | None) -> None:
        """Ends only when cancelled. `directory` is None if the state directory is not ours."""
        if directory is None:
            self._warn_unsaved("the state directory is not this replica's")
        else:
            ending = "" if self._service == DEFAULT_SERVICE else f"-of-{self._service}-service"
            await self._load(HistoryFile(directory / f"history{ending}"))
        await self._start()
        async with asyncio.TaskGroup() as tasks:
            if self._file:
                tasks.create_task(self._keep_saving(self._file))
            while True:
                await self._record_next()

    async def finish(self, seconds: float) -> None:
        """Gives the last notices, and the time of the stop, that long to reach the disk."""
        if self._baseline is None and self._file:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._is_current.wait()
                    self._note_alive()
                    await self._is_saved.wait()

    async def current(self) -> None:
        """Returns once all that has been announced is recorded."""
        self._replica.require_ready()
        try:
            async with asyncio.timeout(self._replica.settings.wait_timeout):
                await self._is_current.wait()
        except TimeoutError:
            raise RequestError("not_ready", "not ready: reading the history") from None

    def prepare(self, wanted: Search) -> Callable[[], History]:
        """The work is left to a call in any thread."""
        oracle, _, as_of = self._replica.present(self._service)
        warnings = list(self._warnings.values())
        return partial(search, self._timeline, wanted, oracle.topology, as_of, warnings)

    def _enqueue(self, observation: Observation | Notice) -> None:
        if len(self._waiting) == _MOST_WAITING:
            self._warn("lost", "some notices are missing: they came faster than they were recorded")
        self._waiting.append(observation)
        self._is_current.clear()
        self._has_work.set()

    async def _load(self, file: HistoryFile) -> None:
        try:
            self._timeline, damage = await in_thread(partial(file.read, self._timeline.bounds))
        except (OSError, NewerHistoryError) as error:
            # Writing would destroy what another start may be able to read.
            self._warn_unsaved(f"{file.path.name} cannot be read: {_reason(error)}")
        else:
            self._file = file
            if damage:
                self._warn("damage", f"some notices may be missing: {damage}")

    async def _start(self) -> None:
        assert self._baseline is not None
        moment, as_of = await self._baseline
        notices: list[Notice] = []
        try:
            async with asyncio.timeout(_RECALL_SECONDS):
                notices = await self._recall() if self._recall else []
        except Exception as error:
            # Reading that topic is a right that the daemon need not be given.
            _log.info("the history does without the notices topic", extra={"why": _reason(error)})

        def start(timeline: Timeline) -> None:
            own = [each for each in notices if (each.service or DEFAULT_SERVICE) == self._service]
            recording.recall(timeline, own, as_of.time)
            recording.start(timeline, moment.narrowed(), as_of, self._keys_for(moment))

        await self._change(start)
        self._baseline = None  # It would keep the first topology in memory.

    async def _record_next(self) -> None:
        if self._waiting:
            seen = self._waiting.popleft()
            await self._change(partial(self._record, seen))
            return
        self._is_current.set()
        self._has_work.clear()
        try:
            async with asyncio.timeout(_ALIVE_SECONDS):
                await self._has_work.wait()
        except TimeoutError:
            self._note_alive()

    def _record(self, seen: Observation | Notice, timeline: Timeline) -> None:
        if isinstance(seen, Notice):
            recording.record_drain(timeline, seen)
        else:
            recording.record(timeline, seen, self._keys_for(seen.moment))

    def _keys_for(self, moment: Moment) -> NodeKeys:
        if self._keys is None or self._keys.topology is not moment.oracle.topology:
            self._keys = NodeKeys(moment.oracle.topology)
        return self._keys

    async def _change(self, change: Callable[[Timeline], None]) -> None:
        timeline = self._timeline.copy()
        try:
            await in_thread(partial(change, timeline))
        except Exception as error:
            # Such as a lack of memory. The daemon matters more than its history.
            _log.exception("cannot record a notice")
            self._warn("lost", f"some notices are missing, after a {type(error).__name__}")
        else:
            self._adopt(timeline)

    def _note_alive(self) -> None:
        timeline = self._timeline.copy()
        timeline.watched_until = time.time()
        self._adopt(timeline)

    def _adopt(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._is_saved.clear()
        self._has_changed.set()

    async def _keep_saving(self, file: HistoryFile) -> None:
        while True:
            await self._has_changed.wait()
            self._has_changed.clear()
            try:
                await self._save(file)
            except Exception as error:
                self._warn_unsaved(f"{file.path.name} cannot be written: {_reason(error)}")
                if not self._has_changed.is_set():
                    self._is_saved.set()  # As far as it can be: a stop need not wait.
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_RETRY_SECONDS):
                        await self._has_changed.wait()
                self._has_changed.set()
                continue
            if self._warnings.pop("unsaved", None):
                self._replica.metrics.history_unsaved.value = 0
                _log.info("the history is saved again")
            if not self._has_changed.is_set():
                self._is_saved.set()

    async def _save(self, file: HistoryFile) -> None:
        """A disk that hangs raises nothing, so a write that takes long is warned of too."""
        seconds = self._replica.settings.wait_timeout
        why = f"a write to {file.path.name} has taken over {seconds:g} s"
        overdue = self._loop.call_later(seconds, self._warn_unsaved, why)
        try:
            await in_thread(partial(file.save, self._timeline))
        finally:
            overdue.cancel()

    def _warn_unsaved(self, why: str) -> None:
        self._replica.metrics.history_unsaved.value = 1
        self._warn("unsaved", f"the history is not being saved: {why}")

    def _warn(self, subject: str, warning: str) -> None:
        if self._warnings.get(subject) != warning:
            self._warnings[subject] = warning
            _log.warning("the history has a problem", extra={"warning": warning})


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
