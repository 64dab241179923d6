"""Answers requests a slice at a time, so that nothing else waits long for the event loop."""

import asyncio
import functools
import time
from collections import defaultdict
from collections.abc import Sequence

from vfco_daemon.service.responder import Responder
from vfco_daemon.transports.kafka.follower import Follower
from vfco_daemon.transports.kafka.records import Record
from vfco_daemon.transports.kafka.replies import Replies, Route, RouteError, Uncommitted

_LONGEST_SLICE = 32
_TURN_SECONDS = 0.003
_EVENTS_FIRST_SECONDS = 0.03
_ROOM_SECONDS = 0.25


class Answering:
    def __init__(self, replies: Replies, follower: Follower, responder: Responder) -> None:
        self._replies = replies
        self._follower = follower
        self._responder = responder
        self._max_age = responder.settings.max_request_age
        self._longest_slice = min(_LONGEST_SLICE, responder.settings.max_waiting_requests)
        self.slice_length = 1
        """How many requests to pass next. It grows while they are cheap."""
        self._turn_ends = 0.0
        self._waits_for_room = True

    async def give_way(self) -> None:
        """Lets failure events go first, replies drain, and waiting requests finish."""
        if self._follower.is_behind:
            await asyncio.sleep(_EVENTS_FIRST_SECONDS)
        elif time.monotonic() > self._turn_ends:
            await asyncio.sleep(0)
            self._turn_ends = time.monotonic() + _TURN_SECONDS
        await self._replies.wait_until(self._replies.has_room)
        if self._has_waiting_room():
            self._waits_for_room = True
        elif self._waits_for_room:
            # A burst of `cut` requests clears in a moment. Requests stuck on `after` do not,
            # and must not hold up the rest: more that would wait then get `overloaded`.
            try:
                async with asyncio.timeout(_ROOM_SECONDS):
                    await self._replies.wait_until(self._has_waiting_room)
            except TimeoutError:
                self._waits_for_room = False

    def _has_waiting_room(self) -> bool:
        return self._responder.waiting_room >= self._longest_slice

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
            else:
                routes[route].append(request)
        for route, routed in routes.items():
            self._answer_route(route, routed, run)
        was_cheap = time.monotonic() - started < _TURN_SECONDS
        self.slice_length = min(2 * self.slice_length, self._longest_slice) if was_cheap else 1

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
