"""Answers requests: at once where nothing must be waited for, and otherwise in a task."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar, cast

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
from vfco_daemon.core.wire.decoding import decode_request
from vfco_daemon.errors import RequestError
from vfco_daemon.metrics import UNKNOWN_OP
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread
from vfco_daemon.service.waiting import SharedFetch, TimeSlices, WaitingRequests

_log = logging.getLogger(__name__)

_Result = TypeVar("_Result")
# An encoded reply, its error code if it has one, and the type of the request.
_Outcome: TypeAlias = tuple[bytes, ErrorCode | None, type]

_THREADS = 2


@dataclass
class Batch:
    """One Kafka request, or one HTTP body: its requests share a deadline and a fetch."""

    transport: str
    size: int
    received: float
    has_fetched: bool = False
    fetch_problem: str | None = None


class Responder:
    """Every request of every transport goes through `_respond`, and whatever is raised on its
    way becomes its own error reply. Times are the event loop's, which are `time.monotonic`'s.
    """

    def __init__(self, replica: Replica) -> None:
        self.replica = replica
        self.settings = settings = replica.settings
        self.metrics = replica.metrics
        self.time_slices = TimeSlices()
        self._waiting = WaitingRequests(settings.max_waiting_requests)
        self._fetch = SharedFetch(lambda: replica.log.catch_up(), settings.wait_timeout)
        self._threads = asyncio.Semaphore(_THREADS)

    @property
    def waiting_room(self) -> int:
        """How many more requests may wait now."""
        return self._waiting.capacity - self._waiting.count

    def update_gauges(self) -> None:
        self.replica.update_gauges()
        self.metrics.waiting_requests.value = self._waiting.count

    def answer_batch(self, raws: Sequence[bytes | None]) -> list[bytes | asyncio.Future[bytes]]:
        """The replies to one poll of Kafka requests: bytes, or a future for each that must wait."""
        received, now = time.monotonic(), time.time()
        max_bytes = self.settings.max_message_bytes
        replies: list[bytes | asyncio.Future[bytes]] = []
        answered = []
        for raw in raws:
            if (size := len(raw or b"")) > max_bytes:
                replies.append(self.refuse(raw, "too_large", f"the limit is {max_bytes:,} bytes"))
            elif (outcome := self._respond(raw, now, size)) is None:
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
        await self.time_slices.take()
        if (outcome := self._respond(raw, time.time(), batch.size)) is None:
            try:
                outcome = await self._wait_and_respond(raw, batch)
            finally:
                self._waiting.leave(batch.size)
        return self._counted(outcome, batch.transport, batch.received), outcome[1]

    async def off_the_loop(self, work: Callable[[], _Result]) -> _Result:
        """Runs work that may walk the graph, in one of the threads for slow requests."""
        async with self._free_thread():
            return await in_thread(work)

    def _respond(self, raw: bytes | None, now: float, size: int | None) -> _Outcome | None:
        """None if the request must wait. One that has waited comes again, with no `size`."""
        replica = self.replica
        try:
            request = decode_request(raw)
            if isinstance(request, ErrorReply):
                return _encoded(request, request)
            if not replica.is_ready:
                replica.require_ready()
            if size is not None and (
                (request.after and not replica.monitor.has_reached(request.after))
                or request.is_slow
                or (request.is_verdict and needs_fresh_state(request))
            ):
                self._waiting.enter(size)
                return None
            reply = replica.monitor.answer(request, now)
            return (encode(reply), None, type(request)) if reply.ok else _encoded(reply, request)
        except Exception as error:
            return _refusal(error, raw)

    def _start_waiting(self, raw: bytes, batch: Batch) -> asyncio.Future[bytes]:
        async def later() -> bytes:
            return self._counted(await self._wait_and_respond(raw, batch), "kafka", batch.received)

        task = asyncio.create_task(later())
        # A callback, because a task that is cancelled before it starts runs no `finally`.
        task.add_done_callback(lambda _: self._waiting.leave(batch.size))
        return task

    async def _wait_and_respond(self, raw: bytes, batch: Batch) -> _Outcome:
        try:
            request = _decoded(raw)
            after, needs_fetch, is_slow = request.after, needs_fresh_state(request), request.is_slow
            del request  # It waits as bytes, which take far less memory.
            seconds = self.settings.wait_timeout
            if after and not await self.replica.reach(after, batch.received + seconds):
                raise RequestError("timeout", f"`after` was not reached in {seconds:g} s")
            if needs_fetch:
                await self._read_to_the_end(batch)
            if is_slow:
                async with self._free_thread():
                    request = _decoded(raw)
                    work = self.replica.monitor.prepare(request, time.time())
                    return await in_thread(lambda: _encoded(work(), request))
            await self.time_slices.take()
        except Exception as error:
            return _refusal(error, raw)
        return cast("_Outcome", self._respond(raw, time.time(), None))

    async def _read_to_the_end(self, batch: Batch) -> None:
        if self.replica.log_is_silent:
            raise RequestError("stale", self.replica.status())
        if not batch.has_fetched:
            deadline = time.monotonic() + self.settings.wait_timeout
            batch.fetch_problem = await self._fetch.join(deadline)
            batch.has_fetched = True
        if batch.fetch_problem is not None:
            raise RequestError("stale", f"the state may be behind: {batch.fetch_problem}")

    @contextlib.asynccontextmanager
    async def _free_thread(self) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self.settings.wait_timeout):
                await self._threads.acquire()
        except TimeoutError:
            raise RequestError("overloaded", "slow requests fill every thread; try again") from None
        try:
            yield
        finally:
            self._threads.release()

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
    request = None
    with contextlib.suppress(Exception):  # Decoding may be what failed.
        request = decode_request(raw)
    return _encoded(error_reply(error.code, str(error), request and request.id), request)


def _decoded(raw: bytes) -> Request:
    """Decodes again a request that is known to be valid."""
    return cast("Request", decode_request(raw))
