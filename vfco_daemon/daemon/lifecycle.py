"""The daemon's life: listen, preprocess, catch up, serve, reload, stop."""

import asyncio
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Coroutine
from dataclasses import replace
from functools import partial
from typing import Any

from vfco_daemon.config import Settings, misspelt_variables
from vfco_daemon.core.messages import Notice
from vfco_daemon.daemon.histories import Histories
from vfco_daemon.daemon.journal_log import JournalLog
from vfco_daemon.daemon.logs import configure_logging, log_failure
from vfco_daemon.daemon.memory import keep_collections_short, release_after_work, use_one_heap
from vfco_daemon.daemon.preprocessing import oracle_for, policy_for, read_topology, topology_of
from vfco_daemon.daemon.reloading import Reloader
from vfco_daemon.daemon.state_directory import claimed
from vfco_daemon.daemon.systemd import Supervisor
from vfco_daemon.daemon.unstored_note import UnstoredNote
from vfco_daemon.errors import ConfigError
from vfco_daemon.journal import Journal
from vfco_daemon.metrics import Metrics
from vfco_daemon.service import EventLog
from vfco_daemon.service.feeds import Feeds
from vfco_daemon.service.outbox import Outbox
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.responder import Responder
from vfco_daemon.topology import Topology
from vfco_daemon.transports.http import Api, Listener, post_notice, tls_context
from vfco_daemon.transports.http.polling import poll, token_of

_log = logging.getLogger(__name__)

_FAILURE = 2
# The loop waits this long for a busy thread to yield the GIL, after each of its system calls.
_SWITCH_SECONDS = 0.0005


def run(settings: Settings) -> int:
    """Serves until SIGTERM or SIGINT, and returns the exit status: 0, or 2 after an error.

    It takes over the process's logging and signals. If some work outlives the shutdown, it ends
    the process itself.
    """
    configure_logging(settings, colour_allowed=not os.environ.get("NO_COLOR"))
    for warning in misspelt_variables():
        _log.warning("a variable is misspelt", extra={"warning": warning})
    use_one_heap()
    keep_collections_short()
    sys.setswitchinterval(_SWITCH_SECONDS)
    num_threads = threading.active_count()
    with asyncio.Runner() as runner:
        try:
            is_clean = runner.run(_Daemon(settings).live())
        except Exception as error:
            log_failure("cannot start", error)
            is_clean = False
        status = 0 if is_clean else _FAILURE
        if asyncio.all_tasks(runner.get_loop()) or threading.active_count() > num_threads:
            # Neither a kernel nor a client stuck on a dead broker can be made to return.
            logging.shutdown()
            os._exit(status)
    return status


def check(settings: Settings) -> Topology:
    """Opens every file that the settings name, as the daemon would. Raises VfcoError."""
    tls_context(settings)
    for feed in settings.feeds.values():
        token_of(feed)
    if settings.kafka:
        from vfco_daemon.transports.kafka.connection import connection_options

        connection_options(settings)
    topology = topology_of(found := read_topology(settings))
    topology.select(settings.terminals or (), links=False)
    if settings.services or settings.rules:
        policy_for(oracle_for(found, replace(settings, engine="recompute")), settings)
    return topology


class _Daemon:
    def __init__(self, settings: Settings) -> None:
        if settings.state_dir is None:
            raise ConfigError("no state_dir is set")
        self._settings = settings
        self._state_dir = settings.state_dir
        self._metrics = Metrics()
        self._replica = Replica(settings, self._metrics)
        self._responder = Responder(self._replica)
        self._feeds = Feeds(self._replica)
        self._supervisor = Supervisor(os.environ)
        self._stop_wanted = asyncio.Event()
        self._reloader = Reloader(self._replica, self._supervisor)
        self._has_failed = False

    async def live(self) -> bool:
        """Runs until told to stop, or until a part fails. Returns whether none did."""
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, self._stop_wanted.set)
        loop.add_signal_handler(signal.SIGINT, self._stop_wanted.set)
        loop.add_signal_handler(signal.SIGHUP, self._reloader.wanted.set)
        history = Histories(self._replica, self._past_notices if self._settings.kafka else None)
        # HTTP comes first, so that liveness is served however long the rest takes.
        api = Api(self._responder, self._reloader.reload, self._feeds, history)
        listener = Listener(self._settings, api.handle, self._metrics)
        with claimed(self._state_dir, listener.url, is_needed=not self._settings.kafka) as is_ours:
            _log.info("listening", extra={"url": listener.url})
            if is_ours:
                await self._feeds.restore(self._state_dir)
            following = self._start(
                self._follow(UnstoredNote(self._state_dir) if is_ours else None)
            )
            others = [
                self._start(listener.run()),
                self._start(self._supervisor.beat(self._replica.status)),
                self._start(self._announce_and_reload(listener)),
                self._start(self._feeds.run()),
                self._start(release_after_work()),
                *(self._start(poll(each, self._replica)) for each in self._feeds.polled),
            ]
            recording = self._start(history.run(self._state_dir if is_ours else None))
            await self._stop_wanted.wait()
            await self._shut_down(listener, history, [following, recording], others)
            await self._feeds.save(at_end=True)
        return not self._has_failed

    def _start(self, part: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Starts a part that the daemon cannot live without."""

        def ended(task: asyncio.Task[None]) -> None:
            error = None if task.cancelled() else task.exception()
            if not self._stop_wanted.is_set():
                log_failure("cannot go on" if self._replica.was_ready else "cannot start", error)
                self._has_failed = True
                self._stop_wanted.set()

        task = asyncio.create_task(part)
        task.add_done_callback(ended)
        return task

    async def _follow(self, note: UnstoredNote | None) -> None:
        settings, replica, metrics = self._settings, self._replica, self._metrics
        await self._reloader.load()
        log: EventLog
        outboxes = []
        if settings.kafka:
            # Imported here because aiokafka is slow to load, and a daemon alone never needs it.
            from vfco_daemon.transports.kafka.transport import KafkaTransport

            log = kafka = KafkaTransport(self._responder, self._feeds.with_topics)
            outboxes.append(Outbox("log", kafka.publish_notice, metrics))
        else:
            log = JournalLog(Journal(self._state_dir / "journal.sqlite3"), replica)
        if settings.webhook_url:
            deliver = partial(
                post_notice,
                settings.webhook_url,
                settings.webhook_token,
                format=settings.webhook_format,
                use_proxy=settings.webhook_use_proxy,
            )
            outboxes.append(Outbox("webhook", deliver, metrics))
        await replica.follow(log, outboxes, note)

    async def _past_notices(self) -> list[Notice]:
        from vfco_daemon.transports.kafka.past_notices import past_notices

        return await past_notices(self._settings)

    async def _announce_and_reload(self, listener: Listener) -> None:
        await self._replica.wait_ready()
        _log.info("ready", extra={"url": listener.url})
        self._supervisor.ready()
        await self._reloader.run(listener.reload_certificate)

    async def _shut_down(
        self,
        listener: Listener,
        history: Histories,
        last: list[asyncio.Task[None]],
        others: list[asyncio.Task[None]],
    ) -> None:
        """Clients finish first, since they need the log; then notices; then the log itself."""
        _log.info("stopping")
        self._supervisor.stopping()
        seconds = self._settings.shutdown_timeout
        deadline = time.monotonic() + seconds
        for task in others:
            task.cancel()
        await listener.close(grace=seconds / 4)
        await self._replica.retire(grace=seconds / 4)
        await history.finish(seconds / 10)
        for task in last:
            task.cancel()
        _, unfinished = await asyncio.wait([*last, *others], timeout=deadline - time.monotonic())
        if unfinished:
            _log.warning("stopped at the deadline, with work unfinished")
        else:
            _log.info("stopped")
