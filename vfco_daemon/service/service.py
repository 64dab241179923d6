"""Answers requests: at once where nothing must be waited for, and otherwise in a task."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from vfco_daemon.config import Settings
from vfco_daemon.core.decoding import decode_request
from vfco_daemon.core.limits import DEFAULT_LIMITS
from vfco_daemon.core.messages import (
    OPS,
    ConnectedRequest,
    ErrorCode,
    ErrorReply,
    Reply,
    Request,
    encode,
    error_reply,
    is_slow,
    needs_fresh_state,
)
from vfco_daemon.metrics import UNKNOWN_OP, Metrics
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread
from vfco_daemon.service.waiting import RefusedError, Room, SharedFetch, Turns

_log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_THREADS = 2
_PLAIN_REQUEST = ("kafka", "connected", "ok")


@dataclass
class Visit:
    """One Kafka request, or one HTTP body: its requests share a deadline and a fetch."""

    transport: str
    size: int
    received: float
    has_fetched: bool = False
    fetch_problem: str | None = None


class Service(Replica):
    """A replica that answers. Times are the event loop's, which are `time.monotonic`'s."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        super().__init__(settings, metrics)
        self.turns = Turns()
        self._room = Room(settings.max_waiting_requests)
        self._fetch = SharedFetch(lambda: self.log.catch_up(), settings.wait_timeout)
        self._threads = asyncio.Semaphore(_THREADS)

    @property
    def waiting_room(self) -> int:
        """How many more requests may wait now."""
        return self._room.capacity - self._room.count

    def update_gauges(self) -> None:
        super().update_gauges()
        self.metrics.waiting_requests.value = self._room.count

    def answer_batch(self, raws: Sequence[bytes | None]) -> list[bytes | asyncio.Future[bytes]]:
        """The replies to one poll of Kafka requests: bytes, or a future for each that must wait.

        The commonest request takes the shortest way, and is counted once a batch.
        """
        received, now = time.monotonic(), time.time()
        answer, limits = self.core.answer, self.core.limits
        max_bytes = self.settings.max_message_bytes
        replies: list[bytes | asyncio.Future[bytes]] = []
        num_plain = 0
        for raw in raws:
            if raw is not None and len(raw) > max_bytes:
                replies.append(self.refuse(raw, "too_large", f"the limit is {max_bytes:,} bytes"))
                continue
            request = decode_request(raw, limits)
            if type(request) is not ConnectedRequest or request.after or not self.is_ready:
                replies.append(self._answer_other(raw, request, received))
            elif type(reply := answer(request, now)) is ErrorReply:
                replies.append(self._finish("kafka", received, request, reply))
            else:
                replies.append(encode(reply))
                num_plain += 1
        self.metrics.requests.counts[_PLAIN_REQUEST] += num_plain
        self.metrics.request_seconds.observe_many(time.monotonic() - received, num_plain, "kafka")
        return replies

    def refuse(self, raw: bytes | None, code: ErrorCode, message: str) -> bytes:
        """An error reply to a Kafka request, with its id."""
        request = decode_request(raw, DEFAULT_LIMITS)
        reply = error_reply(code, message, request.id)
        return self._finish("kafka", time.monotonic(), request, reply)

    async def answer(self, raw: bytes, visit: Visit) -> tuple[bytes, ErrorCode | None]:
        """The reply to one of a visit's requests, and its error code if it is a refusal."""
        await self.turns.take()
        request = decode_request(raw, DEFAULT_LIMITS)
        reply = self._answer_now(request, visit.size)
        if reply is None:
            del request  # It waits as bytes, which take far less memory.
            try:
                request, reply = await self._wait_and_answer(raw, visit)
            finally:
                self._room.leave(visit.size)
        code = reply.error.code if isinstance(reply, ErrorReply) else None
        return self._finish(visit.transport, visit.received, request, reply), code

    async def off_the_loop(self, work: Callable[[], _Result]) -> _Result:
        """Runs work that may walk the graph, in one of the threads for slow requests."""
        async with self._free_thread():
            return await in_thread(work)

    def _answer_other(
        self, raw: bytes | None, request: Request | ErrorReply, received: float
    ) -> bytes | asyncio.Future[bytes]:
        value = raw or b""
        reply = self._answer_now(request, len(value))
        if reply is not None:
            return self._finish("kafka", received, request, reply)

        async def later() -> bytes:
            visit = Visit("kafka", len(value), received)
            return self._finish("kafka", received, *await self._wait_and_answer(value, visit))

        task = asyncio.create_task(later())
        # A callback, because a task that is cancelled before it starts runs no `finally`.
        task.add_done_callback(lambda _: self._room.leave(len(value)))
        return task

    def _answer_now(self, request: Request | ErrorReply, size: int) -> Reply | None:
        """The reply, or None if the request must wait, in which case it has entered the room."""
        if isinstance(request, ErrorReply):
            return request
        try:
            self.require_ready()
            is_early = request.after and not self.core.has_reached(request.after)
            if is_early or needs_fresh_state(request) or is_slow(request):
                self._room.enter(size)
                return None
        except RefusedError as refusal:
            return error_reply(refusal.code, str(refusal), request.id)
        return self.core.answer(request, time.time())

    async def _wait_and_answer(self, raw: bytes, visit: Visit) -> tuple[Request, Reply]:
        request = _decoded(raw)
        after, needs_fetch, slow = request.after, needs_fresh_state(request), is_slow(request)
        del request
        seconds = self.settings.wait_timeout
        try:
            if after and not await self.reach(after, visit.received + seconds):
                raise RefusedError("timeout", f"`after` was not reached in {seconds:g} s")
            if needs_fetch:
                await self._read_to_the_end(visit)
            if slow:
                async with self._free_thread():
                    request = _decoded(raw)
                    return request, await in_thread(self.core.prepare(request, time.time()))
            await self.turns.take()
            request = _decoded(raw)
            return request, self.core.answer(request, time.time())
        except RefusedError as error:
            refusal = error
        except Exception:
            _log.exception("a request failed")
            refusal = RefusedError("not_ready", "an internal error; see the daemon's log")
        request = _decoded(raw)
        return request, error_reply(refusal.code, str(refusal), request.id)

    async def _read_to_the_end(self, visit: Visit) -> None:
        if self.log_is_silent:
            raise RefusedError("stale", self.status())
        if not visit.has_fetched:
            deadline = time.monotonic() + self.settings.wait_timeout
            visit.fetch_problem = await self._fetch.join(deadline)
            visit.has_fetched = True
        if visit.fetch_problem is not None:
            raise RefusedError("stale", f"cannot vouch for the state: {visit.fetch_problem}")

    @contextlib.asynccontextmanager
    async def _free_thread(self) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self.settings.wait_timeout):
                await self._threads.acquire()
        except TimeoutError:
            raise RefusedError("overloaded", "slow requests fill every thread; try again") from None
        try:
            yield
        finally:
            self._threads.release()

    def _finish(
        self, transport: str, received: float, request: Request | ErrorReply, reply: Reply
    ) -> bytes:
        encoded = encode(reply)
        outcome = reply.error.code if isinstance(reply, ErrorReply) else "ok"
        self.metrics.requests.add(transport, OPS.get(type(request), UNKNOWN_OP), outcome)
        self.metrics.request_seconds.observer(transport)(time.monotonic() - received)
        return encoded


def _decoded(raw: bytes) -> Request:
    """Decodes again a request that is known to be valid."""
    request = decode_request(raw, DEFAULT_LIMITS)
    assert not isinstance(request, ErrorReply)
    return request
