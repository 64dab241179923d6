"""Answers requests a slice at a time, so that nothing else waits long for the event loop."""

import asyncio
import functools
import time
from collections import defaultdict
from collections.abc import Sequence

from vfco_daemon.service.responder import Responder
from vfco_daemon.transports.kafka.drain_calls import DrainCalls
from vfco_daemon.transports.kafka.follower import Follower
from vfco_daemon.transports.kafka.records import Record
from vfco_daemon.transports.kafka.replies import Replies, Route, RouteError, Uncommitted
from vfco_daemon.transports.kafka.topics import DRAINS_HEADER

_LONGEST_SLICE = 32
_TURN_SECONDS = 0.003
_EVENTS_FIRST_SECONDS = 0.03
_ROOM_SECONDS = 0.25


class Answering:
    def __init__(
        self,
        replies: Replies,
        follower: Follower,
        responder: Responder,
        drains: DrainCalls | None = None,
    ) -> None:
        self._drains = drains
        self._replies = replies
        self._follower = follower
        self._responder = responder
        self._max_age = responder.settings.max_request_age
        self._longest_slice = min(_LONGEST_SLICE, responder.settings.max_waiting_requests)
        self.slice_length = 1
        """How many requests to pass next. It grows while they are cheap."""
        self._line = responder.kafka
        self._line.room_for_replies = functools.partial(replies.wait_until, replies.has_room)
        self._is_stuck = False

    async def give_way(self) -> None:
        """Lets failure events go first, replies drain, and waiting requests finish.

        Meanwhile the other requests wait in the topic, where another replica may get them.
        """
        if self._follower.is_behind:
            await asyncio.sleep(_EVENTS_FIRST_SECONDS)
        replica = self._responder.replica
        # Any wait can undo what an earlier one achieved, since the partitions take turns.
        while True:
            await self._line.time_slices.take()
            if not replica.is_settled:
                await replica.settled()
            elif not self._replies.has_room():
                await self._replies.wait_until(self._replies.has_room)
            elif self._may_read():
                return
            else:
                try:
                    async with asyncio.timeout(_ROOM_SECONDS):
                        await self._line.waiting.wait_until(self._may_read)
                except TimeoutError:
                    self._is_stuck = self._only_after_is_awaited()

    def _may_read(self) -> bool:
        """Requests stuck on `after` must not hold up the rest, even if some get `overloaded`."""
        if self._line.waiting.has_room(self._longest_slice):
            self._is_stuck = False
            return True
        return self._is_stuck and self._only_after_is_awaited()

    def _only_after_is_awaited(self) -> bool:
        waiting = self._line.waiting
        return waiting.on_after == waiting.count and not self._follower.is_behind

    def answer(self, requests: Sequence[Record], run: Uncommitted) -> None:
        """Sends each reply now, or when it is ready."""
        started = time.monotonic()
        oldest_ms = (time.time() - self._max_age) * 1000
        routes: defaultdict[Route, list[Record]] = defaultdict(list)
        default_route = self._replies.default_route(run)
        for request in requests:
            try:
                route = self._replies.route(request, default_route)
            except RouteError as error:
                self._replies.refuse(request, "bad_request", str(error), run)
                continue
            # A record without a timestamp has -1.
            if 0 <= request.timestamp < oldest_ms:
                why = f"the request is older than {self._max_age:g} s"
                refusal = self._responder.refuse(request.value, "timeout", why)
                self._replies.send(route, [request], [refusal], run)
            elif (
                request.headers
                and DRAINS_HEADER in (headers := dict(request.headers))
                and self._drains
            ):
                reply = self._drains.start(request.value or b"", headers[DRAINS_HEADER] or b"")
                if isinstance(reply, bytes):
                    self._replies.send(route, [request], [reply], run)
                else:
                    reply.add_done_callback(functools.partial(self._send_late, route, request, run))
            else:
                routes[route].append(request)
        for route, routed in routes.items():
            self._answer_route(route, routed, run)
        was_cheap = time.monotonic() - started < _TURN_SECONDS
        waiting = self._line.waiting
        longest = min(self._longest_slice, max(1, waiting.capacity - waiting.on_after))
        self.slice_length = min(2 * self.slice_length, longest) if was_cheap else 1

    def _answer_route(self, route: Route, requests: list[Record], run: Uncommitted) -> None:
        answered, values = [], []
        replies = self._responder.answer_batch([request.value for request in requests])
        for request, reply in zip(requests, replies, strict=True):
            if isinstance(reply, bytes):
                answered.append(request)
                values.append(reply)
            else:
                reply.add_done_callback(functools.partial(self._send_late, route, request, run))
        if answered:
            self._replies.send(route, answered, values, run)

    def _send_late(
        self, route: Route, request: Record, run: Uncommitted, reply: asyncio.Future[bytes]
    ) -> None:
        if not reply.cancelled():
            self._replies.send(route, [request], [reply.result()], run)
