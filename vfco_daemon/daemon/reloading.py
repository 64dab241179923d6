"""Loads the topology, and loads it again on a signal, on a request, or when its files change."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from vfco_daemon.config import Settings
from vfco_daemon.core.differences import with_margins
from vfco_daemon.core.messages import DEFAULT_LIMIT, LastReload, ReloadReply
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.daemon.logs import log_failure
from vfco_daemon.daemon.memory import release_freed
from vfco_daemon.daemon.preprocessing import Size, policy_for, prepare_oracle
from vfco_daemon.daemon.systemd import Supervisor
from vfco_daemon.errors import RequestError, TopologyError, VfcoError
from vfco_daemon.oracle import Oracle
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread
from vfco_daemon.transports.http import tls_context

_log = logging.getLogger(__name__)

_WATCH_SECONDS = 0.5
# A table that is still being written looks whole, and the other file may be about to follow.
_QUIET_LOOKS = 3


class Reloader:
    """Setting `wanted` asks for a reload. Those that come early, or during one, add up to one."""

    def __init__(self, replica: Replica, supervisor: Supervisor) -> None:
        self.wanted = asyncio.Event()
        self._replica = replica
        self._settings = replica.settings
        self._supervisor = supervisor
        self._reload_certificate: Callable[[], None] = lambda: None
        self._turn = asyncio.Lock()
        self._has_built = asyncio.Event()
        # Several reloads must not take away, step by step, what one may not.
        self._largest: Size | None = None
        self._last_read: object = None

    async def load(self) -> None:
        self._last_read = await in_thread(partial(_versions, self._settings))
        self._install(*await self._prepare(self._settings))

    async def run(self, reload_certificate: Callable[[], None]) -> None:
        """Call once the replica is ready. It ends only when cancelled."""
        self._reload_certificate = reload_certificate
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._release_memory())
            if self._settings.watch:
                tasks.create_task(self._watch())
            while True:
                await self.wanted.wait()
                async with self._turn:
                    self.wanted.clear()
                    with contextlib.suppress(RequestError):
                        await self._attempt()

    async def reload(self, dry_run: bool) -> ReloadReply:
        """Raises RequestError with the reason if it is refused."""
        self._replica.require_ready()
        async with self._turn:
            describe = await (self._rehearse() if dry_run else self._attempt())
            try:
                return await in_thread(describe)
            finally:
                self._has_built.set()

    async def _attempt(self) -> Callable[[], ReloadReply]:
        self._supervisor.reloading()
        try:
            self._last_read = await in_thread(partial(_versions, self._settings))
            self._reload_certificate()
            policy, seconds = await self._prepare_successor(self._settings)
            describe = await self._prepare_reply(policy.oracle, dry_run=False)
            self._install(policy, seconds)
        except Exception as error:
            log_failure("the reload is refused; the old topology stays in service", error)
            is_expected = isinstance(error, VfcoError)
            reason = str(error) if is_expected else f"{type(error).__name__}; see the log"
            self._record(reason)
            raise RequestError("bad_request", f"the reload is refused: {reason}") from None
        self._record(None)
        return describe

    def _record(self, refusal: str | None) -> None:
        metrics, is_ok = self._replica.metrics, refusal is None
        self._replica.last_reload = LastReload(is_ok, refusal, time.time())
        metrics.reloads.add("ok" if is_ok else "refused")
        metrics.last_reload_successful.value = is_ok
        self._supervisor.ready()

    async def _rehearse(self) -> Callable[[], ReloadReply]:
        """Builds the oracle too, since that has refusals of its own, but keeps no index."""
        try:
            await in_thread(partial(tls_context, self._settings))
            policy, _ = await self._prepare_successor(replace(self._settings, state_dir=None))
        except VfcoError as error:
            raise RequestError("bad_request", f"the reload would be refused: {error}") from None
        return await self._prepare_reply(policy.oracle, dry_run=True)

    async def _prepare_reply(self, oracle: Oracle, *, dry_run: bool) -> Callable[[], ReloadReply]:
        """The work is left to a call in a thread, and a signal's reload never makes it."""
        describe = await self._replica.prepare_reload(oracle, dry_run=dry_run)
        serving = self._replica.oracle
        return lambda: with_margins(describe(), serving, oracle, DEFAULT_LIMIT)

    async def _prepare(self, settings: Settings) -> tuple[Policy, float]:
        started = time.perf_counter()
        try:
            oracle = await in_thread(partial(prepare_oracle, settings, self._largest))
            policy = await in_thread(partial(policy_for, oracle, settings))
        finally:
            self._has_built.set()
        return policy, time.perf_counter() - started

    async def _prepare_successor(self, settings: Settings) -> tuple[Policy, float]:
        policy, seconds = await self._prepare(settings)
        if self._replica.oracle.terminals and not policy.oracle.terminals:
            # Losing every gateway would turn "safe".
            raise TopologyError(
                f"{settings.topology}: it marks no terminal any more. If that is meant,"
                " restart the daemon"
            )
        return policy, seconds

    def _install(self, policy: Policy, seconds: float) -> None:
        oracle = policy.oracle
        self._replica.metrics.preprocess_seconds.value = seconds
        self._replica.install(oracle, policy)
        self._largest = Size.largest(oracle.topology, self._largest)
        self._has_built.set()
        _log.info(
            "the topology is loaded",
            extra={
                "nodes": oracle.topology.num_nodes,
                "links": oracle.topology.num_links,
                "engine": oracle.engine,
                "hash": oracle.topology.hash,
                "seconds": round(seconds, 3),
            },
        )

    async def _watch(self) -> None:
        """By looking, since no notification comes from a network mount or a swapped symlink."""
        last, looks = self._last_read, 0
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            versions = await in_thread(partial(_versions, self._settings))
            last, looks = versions, looks + 1 if versions == last else 0
            if versions != self._last_read and looks >= _QUIET_LOOKS and not self._turn.locked():
                _log.info("the topology's files have changed")
                self.wanted.set()

    async def _release_memory(self) -> None:
        """More than once, since the old topology is kept until the notice about the new one."""
        while True:
            await self._has_built.wait()
            self._has_built.clear()
            for seconds in (0, self._settings.notice_delay + 1, self._settings.notice_max_delay):
                await asyncio.sleep(seconds)
                await in_thread(release_freed)
                if self._has_built.is_set():
                    break


def _versions(settings: Settings) -> list[tuple[int, int, int] | None]:
    """What changes when a file is replaced or written to."""
    versions: list[tuple[int, int, int] | None] = []
    for file in filter(None, (settings.topology, settings.devices)):
        try:
            status = file.stat()
            versions.append((status.st_ino, status.st_size, status.st_ctime_ns))
        except OSError:
            versions.append(None)  # The reload reports it.
    return versions
