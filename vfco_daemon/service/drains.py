"""Reserves, releases and lists drains, for any route or gate."""

import asyncio
import contextlib
import logging
import time
import uuid
from collections.abc import AsyncIterator, Awaitable

from msgspec.structs import replace

from vfco_daemon.core.drain import Wanted
from vfco_daemon.core.drain_messages import (
    DrainList,
    DrainReply,
    DrainRequest,
    ReleaseReply,
    check_id,
)
from vfco_daemon.core.drains.reserving import Refused, Seen, conclude, wanted_by
from vfco_daemon.core.drains.table import Granted, Held, Released, Repeated, Spent, Withdrawn
from vfco_daemon.errors import ArgumentError, LimitError, RequestError, UnknownNameError
from vfco_daemon.service.log import LogError
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import Lane
from vfco_daemon.service.waiting import SharedFetch, WaitingRequests

_log = logging.getLogger(__name__)

_GIVE_WAY_SECONDS = 0.005
# A network in which something always changes must still get its drains.
_MOST_FRESH_STARTS = 2


class Drains:
    """Each method raises RequestError. After `timeout` or `not_ready`, a drain may be held or
    not: ask again with the same id, or release it.

    This replica's reservations take their turns in order. Replicas race through the log.
    """

    def __init__(self, replica: Replica) -> None:
        self._replica = replica
        self._keeper = replica.drain_keeper
        self._settings = settings = replica.settings
        self._turn = asyncio.Lock()
        self._waiting = WaitingRequests(settings.max_waiting_requests)
        self._lane = Lane(1, settings.work_timeout)
        self._fetch = SharedFetch(self._keeper.catch_up, settings.wait_timeout)
        self._caught_up_to = 0.0

    async def reserve(self, request: DrainRequest, *, dry_run: bool = False) -> DrainReply:
        """Checks and reserves in one step. A `dry_run` gives the same reply, and holds nothing."""
        self._replica.require_ready()
        wanted = wanted_by(request, self._replica.monitor.limits)
        arrived, counter = time.monotonic(), self._replica.metrics.drain_requests
        size = 16 * (len(wanted.nodes) + len(wanted.links) + len(wanted.accept))
        try:
            async with self._in_time(size), self._turn:
                try:
                    outcome = await self._reserve(request, wanted, arrived, dry_run)
                finally:
                    self._keeper.forget(request.id)
        except Exception:
            counter.add("error")
            raise
        if isinstance(outcome, Refused):
            counter.add("refused", count=not dry_run)
            return DrainReply(granted=False, reasons=list(outcome.reasons), retry=outcome.retry)
        counter.add("forced" if request.force else "granted", count=not dry_run)
        return DrainReply(granted=True, drain=self._replica.drain_watch.describe(outcome.grant))

    async def release(self, id: str, *, asked_at: int | None = None) -> ReleaseReply:
        """It works on a stale state too. With `asked_at`, an offset in partition 0 of the failure
        log, it spares a later grant of the id: a request may come late, or twice."""
        keeper = self._keeper
        check_id(id)
        self._replica.require_ready()
        async with self._in_time():
            await self._read_drains()
            self._require_log()
            if id not in keeper.table.held and keeper.table.epoch:
                await self._logged(keeper.write(Withdrawn(version=1, id=id)))
            if (first := keeper.table.held.get(id)) is None:
                if reason := keeper.stale_reason:
                    raise RequestError("stale", reason)
                return ReleaseReply(released=False)
            await self._release(first, asked_at)
        return ReleaseReply(released=True)

    async def release_grant(self, held: Held) -> None:
        """Ends this very grant, and no later one of its id."""
        async with self._in_time():
            await self._release(held)

    async def catch_up(self) -> None:
        """Reads the drains to their end, without checking them."""
        self._replica.require_ready()
        async with self._in_time():
            await self._read_drains()
        self._require_log()

    async def spend(self, ticket: str) -> None:
        """Succeeds once for each ticket, on whichever replica."""
        self._replica.require_ready()
        async with self._in_time():
            await self._read_drains()
            self._require_log()
            self._require_fresh(True, time.time())
            await self._logged(self._keeper.open())
            if not await self._logged(
                self._keeper.write(Spent(ticket, uuid.uuid4().hex, version=1))
            ):
                why = "this request was delivered before; ask again with the same id, or release it"
                raise RequestError("not_ready", why)

    async def list(self) -> DrainList:
        """With every grant that any replica has acknowledged, or else with a `problem`."""
        replica, keeper = self._replica, self._keeper
        replica.require_ready()
        async with self._in_time():
            behind = await self._fetch.join(time.monotonic() + self._settings.wait_timeout)
            await replica.settled()
            await replica.drain_watch.current()
            await replica.settled()
        return DrainList(
            drains=replica.drain_watch.describe_all(),
            problem=keeper.stale_reason or keeper.unavailable or behind,
            as_of=replica.present()[2],
        )

    @property
    def changes(self) -> int:
        """Grows whenever a drain or a failure begins or ends."""
        return self._keeper.wakes

    async def wait_for_change(self, seconds: float, *, since: int | None = None) -> bool:
        """False if the time passed first. Another replica's release is seen within a second.

        To try again after a refusal, pass what `changes` was before it, and none is missed.
        """
        return since not in (None, self.changes) or await self._keeper.wait_for_change(seconds)

    async def accept_loss(self) -> DrainList:
        """The operator's word that the drains which this replica lists are all that are held."""
        self._replica.require_ready()
        async with self._in_time(), self._turn:
            await self._read_drains()
            self._require_log()
            await self._logged(self._keeper.accept_loss())
        return await self.list()

    async def _reserve(
        self, request: DrainRequest, wanted: Wanted, arrived: float, dry_run: bool
    ) -> Held | Refused:
        keeper, fresh_starts = self._keeper, 0
        while True:
            rivals = keeper.rivals(request.id)
            while rivals := rivals & keeper.rivals(request.id):
                await asyncio.sleep(_GIVE_WAY_SECONDS)
                await self._read_drains()
            started = time.monotonic()
            # Those who came before the last reading began need none of their own.
            if self._caught_up_to <= arrived:
                await (self._read_what_can_be() if request.force else self._read_all())
            oracle, changes, outcome = await self._judge(request, wanted)
            if isinstance(outcome, Refused):
                return outcome
            if changes != self.changes and fresh_starts < _MOST_FRESH_STARTS:
                fresh_starts += 1
                continue
            if dry_run:
                if isinstance(outcome, Granted):
                    return outcome.held
                if held := keeper.table.held.get(request.id):
                    return held
                continue
            if not await self._logged(keeper.open()) or oracle is not self._replica.oracle:
                self._caught_up_to = 0.0
                continue
            if isinstance(outcome, Granted):
                outcome = replace(outcome, took=round(time.monotonic() - started, 4))
            if not await self._logged(keeper.write(outcome)) or keeper.table.loss is not None:
                continue
            if (held := keeper.table.held.get(request.id)) is None:
                continue  # Somebody has released it already.
            if isinstance(outcome, Granted):
                if held.token != outcome.held.token:
                    continue
                extra = {"id": request.id, "owner": request.owner, "forced": request.force}
                level = logging.WARNING if request.force else logging.INFO
                _log.log(level, "a drain is granted", extra=extra)
            return held

    async def _release(self, first: Held, asked_at: int | None = None) -> None:
        id, keeper = first.grant.id, self._keeper
        # A release is passed over if the drain was asked for again meanwhile.
        while (held := keeper.table.held.get(id)) and held.token == first.token:
            if asked_at is not None and await self._is_granted_after(held, asked_at):
                raise RequestError("bad_request", "the drain was granted after this was asked")
            await self._logged(keeper.write(Released(id, held.token, held.repeats, version=1)))
        _log.info("a drain is released", extra={"id": id, "owner": first.grant.owner})

    async def _judge(
        self, request: DrainRequest, wanted: Wanted
    ) -> tuple[object, int, Granted | Repeated | Refused]:
        """With the oracle, and the count of `changes`, that it was judged on."""
        replica, table = self._replica, self._keeper.table
        busy = RequestError("overloaded", "an earlier drain is still being judged; try again")
        async with self._lane.thread(self._settings.wait_timeout, busy) as worker:
            await replica.settled()
            replica.require_ready()
            self._require_log()
            monitor, now = replica.monitor, time.time()
            self._require_fresh(request.force, now)
            # Read in one turn of the loop, so that the basis is that of the drains judged on.
            seen = Seen(dict(table.held), table.basis_for(request.id), monitor.position(0))
            decide = monitor.prepare_admission(wanted, now, ignoring=request.id)
            oracle, changes, token = monitor.oracle, self.changes, uuid.uuid4().hex
            try:
                outcome = await worker.run(lambda: conclude(request, decide(), seen, token, now))
            except UnknownNameError as error:
                raise RequestError("unknown_node", str(error)) from None
            except LimitError as error:
                raise RequestError("too_large", str(error)) from None
            except ArgumentError as error:
                raise RequestError("bad_request", str(error)) from None
            return oracle, changes, outcome

    async def _is_granted_after(self, held: Held, offset: int) -> bool:
        if offset >= held.seen:
            return False
        # If the failure log is shorter than the judge saw it, it was made again since the grant.
        await self._read_all()
        return held.seen <= self._replica.position(0)

    def _require_log(self) -> None:
        if cause := self._keeper.unavailable:
            raise RequestError("not_ready", f"drains are not available: {cause}")

    def _require_fresh(self, force: bool, now: float) -> None:
        """Force needs no failures, but no grant can be written without the basis."""
        if reason := self._keeper.stale_reason:
            raise RequestError("stale", reason)
        if not force and self._replica.monitor.as_of(now).stale:
            raise RequestError("stale", f"nothing is granted while {self._replica.status()}")

    async def _read_what_can_be(self) -> None:
        try:
            await self._read_all()
        except RequestError:
            await self._read_drains()

    async def _read_all(self) -> None:
        if self._replica.log_is_silent:
            raise RequestError("stale", self._replica.status())
        started = time.monotonic()
        try:
            async with asyncio.timeout(self._settings.wait_timeout):
                await self._replica.catch_up()
        except (LogError, TimeoutError) as error:
            why = str(error) or "the end of the log was not reached in time"
            raise RequestError("stale", f"the state may be behind: {why}") from None
        self._caught_up_to = started

    async def _read_drains(self) -> None:
        if problem := await self._fetch.join(time.monotonic() + self._settings.wait_timeout):
            raise RequestError("stale", f"the drains cannot be read: {problem}")

    async def _logged(self, write: Awaitable[object]) -> object:
        try:
            return await write
        except LogError as error:
            why = f"the log of drains did not confirm it, though it may be stored: {error}"
            raise RequestError("not_ready", why) from None

    @contextlib.asynccontextmanager
    async def _in_time(self, size: int = 0) -> AsyncIterator[None]:
        seconds = self._settings.wait_timeout + self._settings.work_timeout
        self._waiting.enter(size)
        try:
            async with asyncio.timeout(seconds):
                yield
        except TimeoutError:
            why = f"no outcome in {seconds:g} s; ask again with the same id, or release it"
            raise RequestError("timeout", why) from None
        finally:
            self._waiting.leave(size)
