"""Answers requests: at once where nothing must be waited for, and otherwise in a task."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias, TypeVar, get_args

from vfco_daemon.config import Settings
from vfco_daemon.core.messages import (
    OPS,
    ErrorCode,
    ErrorReply,
    Reply,
    Request,
    encode,
    error_reply,
    needs_fresh_state,
)
from vfco_daemon.core.queries.costs import MAX_QUICK_BYTES, MOST_MICROSECONDS, is_quick
from vfco_daemon.core.queries.long_lists import decode_in_chunks, encode_in_chunks
from vfco_daemon.core.wire.decoding import decode_request, request_id
from vfco_daemon.errors import RequestError, SlowError
from vfco_daemon.metrics import UNKNOWN_OP
from vfco_daemon.service.drains import Drains
from vfco_daemon.service.pacing import Pace
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import Lane, Worker
from vfco_daemon.service.waiting import SharedFetch, TimeSlices, WaitingRequests

_log = logging.getLogger(__name__)

_LONGEST_REST_SECONDS = 3.0

_Result = TypeVar("_Result")
# An encoded reply, its error code if it has one, and the type of the request.
_Outcome: TypeAlias = tuple[bytes, ErrorCode | None, type]
# What a request needs before it is answered: offsets, the end of the log, and `is_slow`.
_Needs: TypeAlias = tuple[dict[int, int], bool, bool]

Purpose: TypeAlias = Literal["state", "map", "search", "history", "details"]


@dataclass
class Batch:
    """One Kafka request, or one HTTP body: its requests share a deadline and a fetch."""

    transport: str
    size: int
    received: float
    has_fetched: bool = False
    fetch_problem: str | None = None


class Line:
    """What one transport's requests queue for. A crowd in one line delays nobody in another.

    `slow` runs the questions that may take seconds, and `large` the others that are not quick.
    """

    def __init__(self, settings: Settings, threads: int) -> None:
        self.time_slices = TimeSlices()
        self.waiting = WaitingRequests(settings.max_waiting_requests)
        self.slow = Lane(threads, settings.work_timeout)
        self.large = Lane(threads, settings.work_timeout)
        # Awaited before a thread makes a reply, so that long ones cannot pile up unsent.
        self.room_for_replies: Callable[[], Awaitable[None]] | None = None


class Responder:
    """Every request of every transport goes through `_respond`, and whatever is raised on its
    way becomes its own error reply. Times are the event loop's, which are `time.monotonic`'s.
    """

    def __init__(self, replica: Replica) -> None:
        self.replica = replica
        self.settings = settings = replica.settings
        self.metrics = replica.metrics
        # Threads share the GIL with the loop, so each one that runs slows it down.
        self.http, self.kafka = Line(settings, threads=2), Line(settings, threads=1)
        self.time_slices = self.http.time_slices
        self._lanes = {purpose: Lane(1, settings.work_timeout) for purpose in get_args(Purpose)}
        self._paces = {purpose: Pace(rest=40, allowance=0.5) for purpose in self._lanes}
        self._fetch = SharedFetch(replica.catch_up, settings.wait_timeout)
        self.drains = Drains(replica)
        self._costed_at, self._what_if_cost = 0.0, 0

    @property
    def waiting_room(self) -> int:
        """How many more Kafka requests may wait now."""
        return self.kafka.waiting.capacity - self.kafka.waiting.count

    def update_gauges(self) -> None:
        self.replica.update_gauges()
        self.metrics.waiting_requests.value = self.http.waiting.count + self.kafka.waiting.count

    def answer_batch(self, raws: Sequence[bytes | None]) -> list[bytes | asyncio.Future[bytes]]:
        """The replies to one poll of Kafka requests: bytes, or a future for each that must wait."""
        received, now = time.monotonic(), time.time()
        max_bytes = self.settings.max_message_bytes
        replies: list[bytes | asyncio.Future[bytes]] = []
        answered = []
        for raw in raws:
            if (size := len(raw or b"")) > max_bytes:
                replies.append(self.refuse(raw, "too_large", f"the limit is {max_bytes:,} bytes"))
            elif size > MAX_QUICK_BYTES or (outcome := self._respond(raw, now, False)) is None:
                replies.append(self._start_waiting(raw or b"", Batch("kafka", size, received)))
            elif outcome[1] is None:
                replies.append(outcome[0])
                answered.append(outcome[2])
            else:
                replies.append(self._counted(outcome, "kafka", received))
        # Counted once a poll, since counting costs as much as the commonest request.
        for kind in set(answered):
            self.metrics.requests.add("kafka", OPS[kind], "ok", count=answered.count(kind))
        seconds = time.monotonic() - received
        self.metrics.request_seconds.observe_many(seconds, len(answered), "kafka")
        return replies

    def refuse(self, raw: bytes | None, code: ErrorCode, message: str) -> bytes:
        """An error reply to a Kafka request, with its id."""
        return self._counted(_refusal(RequestError(code, message), raw), "kafka", time.monotonic())

    async def answer(self, raw: bytes, batch: Batch) -> tuple[bytes, ErrorCode | None]:
        """The reply to one of a batch's requests, and its error code if it is a refusal."""
        line = self.kafka if batch.transport == "kafka" else self.http
        await line.time_slices.take()
        try:
            # Lookups take no place while the replica settles, lest they be refused for it.
            if not self.replica.is_settled:
                await self._settle()
            if len(raw) > MAX_QUICK_BYTES or not (
                outcome := self._respond(raw, time.time(), False)
            ):
                line.waiting.enter(batch.size)
                try:
                    outcome = await self._wait_and_respond(raw, batch, line)
                finally:
                    line.waiting.leave(batch.size)
        except RequestError as error:
            outcome = _refusal(error, raw)
        return self._counted(outcome, batch.transport, batch.received), outcome[1]

    async def off_the_loop(
        self, work: Callable[[], _Result], purpose: Purpose = "state"
    ) -> _Result:
        """Runs work in the thread for that purpose. Raises RequestError past a deadline."""
        async with self._free_thread(self._lanes[purpose]) as worker:
            return await worker.run(work)

    async def catch_up(self) -> None:
        """Reads to the end of the log, as before a verdict. Raises RequestError."""
        self.replica.require_ready()
        await self._read_to_the_end(Batch("http", 0, time.monotonic()))

    async def from_the_present(
        self, prepare: Callable[[], Callable[[], _Result]], purpose: Purpose
    ) -> _Result:
        """As `off_the_loop`, for work on the state. `prepare` reads it and returns the work.

        That is called on the loop, once the thread is free and the replica is ready and settled.
        So the state is the latest, and no copy of it waits in line. A page asks again and again,
        so once such work has been costly for a while, each call first waits a little.
        """
        pace = self._paces[purpose]
        if rest := pace.rest_left():
            await asyncio.sleep(min(rest, _LONGEST_REST_SECONDS))
        async with self._free_thread(self._lanes[purpose]) as worker:
            await self._settle()
            self.replica.require_ready()
            work = pace.timed(prepare)()
            return await worker.run(pace.timed(work))

    async def settled_replica(self) -> Replica:
        """For a glance at the state, which must follow before the caller next awaits."""
        await self.time_slices.take()
        await self._settle()
        self.replica.require_ready()
        return self.replica

    def _respond(self, raw: bytes | None, now: float, has_waited: bool) -> _Outcome | None:
        """None if the request must wait, be it only for a thread."""
        replica = self.replica
        try:
            request = decode_request(raw)
            if isinstance(request, ErrorReply):
                return _encoded(request, request)
            if not replica.is_ready:
                replica.require_ready()
            if not replica.is_settled:
                return None
            monitor = replica.monitor
            if request.after and not has_waited and not monitor.has_reached(request.after):
                return None
            if not request.is_lookup or request.assume_down:
                if not has_waited and needs_fresh_state(request):
                    return None
                if now != self._costed_at:  # A poll's requests share a time, and a view.
                    self._costed_at, self._what_if_cost = now, monitor.what_if_cost(now)
                if not is_quick(monitor.oracle, self._what_if_cost, request, len(raw or b"")):
                    return None
                if request.counts_all and not monitor.is_quick_to_count(now):
                    return None
            reply = monitor.answer(request, now, MOST_MICROSECONDS)
            return (encode(reply), None, type(request)) if reply.ok else _encoded(reply, request)
        except SlowError:
            return None
        except Exception as error:
            return _refusal(error, raw)

    def _start_waiting(self, raw: bytes, batch: Batch) -> bytes | asyncio.Future[bytes]:
        line = self.kafka

        async def later() -> bytes:
            outcome = await self._wait_and_respond(raw, batch, line)
            return self._counted(outcome, "kafka", batch.received)

        try:
            line.waiting.enter(batch.size)
        except RequestError as error:
            return self._counted(_refusal(error, raw), "kafka", batch.received)
        task = asyncio.create_task(later())
        # A callback, because a task that is cancelled before it starts runs no `finally`.
        task.add_done_callback(lambda _: line.waiting.leave(batch.size))
        return task

    async def _wait_and_respond(self, raw: bytes, batch: Batch, line: Line) -> _Outcome:
        """The request waits as bytes, which take far less memory, and is decoded again."""
        is_long = len(raw) > MAX_QUICK_BYTES
        try:
            if is_long:
                async with self._free_thread(line.large, batch) as worker:
                    needs = await worker.run(partial(_needs, raw))
            else:
                needs = _needs(raw)
            after, needs_fetch, is_slow = needs
            self.replica.require_ready()
            if after:
                await self._reach(after, batch, line)
            if needs_fetch:
                await self._read_to_the_end(batch)
            if not (is_long or is_slow):
                await line.time_slices.take()
                await self._settle()
                if outcome := self._respond(raw, time.time(), True):
                    return outcome
            async with self._free_thread(line.slow if is_slow else line.large, batch) as worker:
                if line.room_for_replies:
                    await self._in_time(line.room_for_replies(), "earlier replies did not leave")
                request = await worker.run(partial(_decoded, raw)) if is_long else _decoded(raw)
                await self._settle()
                self.replica.require_ready()
                work = self.replica.monitor.prepare(request, time.time())
                return await worker.run(partial(self._work_out, work, request))
        except Exception as error:
            return _refusal(error, raw)

    def _work_out(self, work: Callable[[], Reply], request: Request) -> _Outcome:
        """Runs in a thread."""
        started = time.perf_counter()
        reply = work()
        if not reply.ok:
            return _encoded(reply, request)
        if not request.is_slow:
            self.metrics.query_seconds.observer()(time.perf_counter() - started)
        return encode_in_chunks(reply), None, type(request)

    async def _settle(self) -> None:
        """The caller must read the monitor before it next awaits anything."""
        while not self.replica.is_settled:
            await self._in_time(self.replica.settled(), "the latest events were not taken in")

    async def _in_time(self, wait: Awaitable[None], failure: str) -> None:
        seconds = self.settings.wait_timeout
        try:
            async with asyncio.timeout(seconds):
                await wait
        except TimeoutError:
            raise RequestError("timeout", f"{failure} within {seconds:g} s") from None

    async def _reach(self, after: dict[int, int], batch: Batch, line: Line) -> None:
        seconds = self.settings.wait_timeout
        line.waiting.on_after += 1
        try:
            if not await self.replica.reach(after, batch.received + seconds):
                raise RequestError("timeout", f"`after` was not reached in {seconds:g} s")
        finally:
            line.waiting.on_after -= 1

    async def _read_to_the_end(self, batch: Batch) -> None:
        if self.replica.log_is_silent:
            raise RequestError("stale", self.replica.status())
        if not batch.has_fetched:
            deadline = time.monotonic() + self.settings.wait_timeout
            batch.fetch_problem = await self._fetch.join(deadline)
            batch.has_fetched = True
        if batch.fetch_problem is not None:
            raise RequestError("stale", f"the state may be behind: {batch.fetch_problem}")

    def _free_thread(
        self, lane: Lane, batch: Batch | None = None
    ) -> contextlib.AbstractAsyncContextManager[Worker]:
        """An HTTP client soon hears that it should try again. Kafka's would only join the queue."""
        if batch is not None and batch.transport == "kafka":
            age = self.settings.max_request_age
            refusal = RequestError("timeout", f"the request waited {age:g} s for a thread")
            return lane.thread(batch.received + age - time.monotonic(), refusal)
        refusal = RequestError("overloaded", "slow requests fill every thread; try again")
        return lane.thread(self.settings.wait_timeout, refusal)

    def _counted(self, outcome: _Outcome, transport: str, received: float) -> bytes:
        reply, code, kind = outcome
        self.metrics.requests.add(transport, OPS.get(kind, UNKNOWN_OP), code or "ok")
        self.metrics.request_seconds.observer(transport)(time.monotonic() - received)
        return reply


def _encoded(reply: Reply, request: object) -> _Outcome:
    return encode(reply), reply.error.code if type(reply) is ErrorReply else None, type(request)


def _refusal(error: Exception, raw: bytes | None) -> _Outcome:
    if not isinstance(error, RequestError):
        _log.error("a request failed", exc_info=error)
        error = RequestError("not_ready", "an internal error; see the daemon's log")
    # Its frames hold the request in a cycle, which would last until a collection.
    error.__traceback__ = error.__context__ = None
    if len(raw or b"") > MAX_QUICK_BYTES:
        return _encoded(error_reply(error.code, str(error), request_id(raw)), None)
    request = None
    with contextlib.suppress(Exception):  # Decoding may be what failed.
        request = decode_request(raw)
    return _encoded(error_reply(error.code, str(error), request and request.id), request)


def _decoded(raw: bytes) -> Request:
    request = decode_in_chunks(raw) if len(raw) > MAX_QUICK_BYTES else decode_request(raw)
    if isinstance(request, ErrorReply):
        raise RequestError(request.error.code, request.error.message)
    return request


def _needs(raw: bytes) -> _Needs:
    request = _decoded(raw)
    return request.after or {}, needs_fresh_state(request), request.is_slow
