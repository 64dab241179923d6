"""Admits a request, reads it within the limits, and hands it to its route."""

import asyncio
import codecs
import time
import typing
from dataclasses import replace
from functools import cache

import msgspec
from aiohttp import HttpVersion11, web

from vfco_daemon.core.adapters.alertmanager import GROUP_KEY
from vfco_daemon.core.messages import ErrorCode
from vfco_daemon.errors import LimitError, RequestError, UnknownNameError, VfcoError
from vfco_daemon.service.feeding import Feeding
from vfco_daemon.service.feeds import Feeds
from vfco_daemon.service.gates import Gate
from vfco_daemon.service.responder import Responder
from vfco_daemon.transports.http import fleetlock
from vfco_daemon.transports.http.access import Access, Guard
from vfco_daemon.transports.http.alerts import note_refusal
from vfco_daemon.transports.http.drains import DRAINS_PATH
from vfco_daemon.transports.http.feeds import FEEDS_PATH, feeding_at, note_oversize
from vfco_daemon.transports.http.listener import Connection
from vfco_daemon.transports.http.page import Page
from vfco_daemon.transports.http.responses import Refusal
from vfco_daemon.transports.http.routes import (
    DRAIN_ROUTE,
    FEED_ROUTE,
    ROUTES,
    Call,
    HistoryReader,
    NoParameters,
    Reloading,
    Route,
)
from vfco_daemon.wording import suggestion

_BUDGET_BYTES = 64 << 20
_FREE_BYTES = 16 << 10
_LONGEST_PAUSE_SECONDS = 2.0
_LONGEST_GROUP_KEY = 16 << 10


class _Budget:
    """The bytes that bodies and unsent replies may take between them."""

    def __init__(self) -> None:
        self.used = 0


class _Claim:
    """One request's part of a budget. Small ones are bounded by the number of connections."""

    def __init__(self, budget: _Budget) -> None:
        self._budget = budget
        self._size = 0

    def add(self, size: int) -> None:
        self._size += size
        self._budget.used += size
        if self._size > _BUDGET_BYTES:
            raise Refusal("too_large", f"the replies exceed {_BUDGET_BYTES:,} bytes; ask for less")
        if self._budget.used > _BUDGET_BYTES and self._size > _FREE_BYTES:
            raise Refusal("overloaded", "too many large messages are in progress; try again")

    def release(self) -> None:
        self._budget.used -= self._size


class Api:
    def __init__(
        self,
        service: Responder,
        reload: Reloading | None = None,
        feeds: Feeds | None = None,
        history: HistoryReader | None = None,
    ) -> None:
        self._history = history
        self._feeds = feeds
        self._reload = reload
        self._service = service
        self._guard = Guard(service.settings)
        self._gates = {
            access: Gate(access.name.lower(), service.replica, service.drains)
            for access in (Access.FLEETLOCK, Access.KUBERNETES)
        }
        self._page = Page()
        # Events have a budget of their own, so that no reader can crowd them out.
        self._for_events = _Budget()
        self._for_readers = _Budget()

    async def handle(self, request: web.BaseRequest) -> web.StreamResponse:
        connection = typing.cast(Connection, request.protocol)
        connection.restart_clock()
        route = _route_for(request)
        is_write = route is not None and route.access is Access.WRITE
        claim = _Claim(self._for_events if is_write else self._for_readers)
        try:
            try:
                response = await self._respond(request, connection, route, claim)
            except VfcoError as error:
                refusal = _as_refusal(error)
                self._service.metrics.http_refusals.add(refusal.code)
                response = refusal.response()
                if request.path.startswith(fleetlock.PATH):
                    response.body = fleetlock.error_body(refusal.code, str(refusal))
                # Its frames hold the body in a cycle, which would last until a collection.
                error.__traceback__ = error.__context__ = None
            if connection.is_spare or not request.content.is_eof():
                response.force_close()
            # Sent here, so that a slow reader's reply counts until it has left.
            await response.prepare(request)
            await response.write_eof()
        except ConnectionError:
            response = web.Response(status=400)  # For nobody: the client has gone.
        finally:
            claim.release()
        return response

    async def _respond(
        self, request: web.BaseRequest, connection: Connection, route: Route | None, claim: _Claim
    ) -> web.Response:
        received = time.monotonic()
        if connection.is_spare and (route is None or route.access is Access.READ):
            raise Refusal("overloaded", "too many connections are open; try again")
        if route is None:
            if request.path not in self._page.files:
                raise _no_such_route(request.path)
            _check_method(request, "GET")
            return self._page.response(request.path)
        _check_method(request, route.method, *(other.method for other in route.others))
        only_host = self._guard.check(route.access, request.headers)
        if route.access is Access.FLEETLOCK:
            fleetlock.check_header(request.headers)
        parameters = _parameters(request, route.parameters) if route.parameters else None
        feeding = None
        if route.takes == "alerts":
            body = await self._read_webhook(request, claim)
        elif route.takes == "feed_messages":
            feeding = feeding_at(request.path, self._feeds)
            body = await self._read_feed(request, claim, feeding)
        else:
            body = await self._read(request, claim, "max_message_bytes") if route.takes else b""
        # A failure that has arrived is stored whether or not its sender waits to hear so.
        with connection.being_served(ends_with_client=route.access is Access.READ):
            call = Call(
                self._service,
                parameters,
                body,
                received,
                claim.add,
                self._reload,
                history=self._history,
                path=request.path,
                gate=self._gates.get(route.access),
                only_host=only_host,
            )
            if feeding is not None:
                call = replace(call, feeding=feeding, is_gzip=_encoding(request) == "gzip")
            return await route.serve(call)

    async def _read_feed(self, request: web.BaseRequest, claim: _Claim, feeding: Feeding) -> bytes:
        try:
            return await self._read(request, claim, "max_webhook_bytes", ("identity", "gzip"))
        except Refusal as refusal:
            if refusal.code == "too_large":
                await note_oversize(feeding, str(refusal))
            raise

    async def _read_webhook(self, request: web.BaseRequest, claim: _Claim) -> bytes:
        try:
            return await self._read(request, claim, "max_webhook_bytes")
        except Refusal as refusal:
            if refusal.code == "too_large":
                replica = self._service.replica
                with replica.stale_meanwhile("a webhook that is too large is arriving"):
                    await note_refusal(replica, await _group_key(request), str(refusal))
            raise

    async def _read(
        self,
        request: web.BaseRequest,
        claim: _Claim,
        setting: str,
        encodings: tuple[str, ...] = ("identity",),
    ) -> bytes:
        limit = getattr(self._service.settings, setting)
        _check_size(request.content_length or 0, limit, setting)
        if _encoding(request) not in encodings:
            unless = ", except for gzip" if "gzip" in encodings else ""
            raise Refusal("bad_request", f"compressed bodies are not read{unless}", status=415)
        expects = request.headers.get("Expect", "").lower()
        if expects == "100-continue" and request.version >= HttpVersion11 and request.transport:
            request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        body = bytearray()
        try:
            while chunk := await request.content.readany():
                _check_size(len(body) + len(chunk), limit, setting)
                claim.add(len(chunk))
                body += chunk
            # Windows programs begin a UTF-8 file with this mark.
            return bytes(body).removeprefix(codecs.BOM_UTF8)
        except web.RequestPayloadError:
            raise Refusal("bad_request", "the body is not valid HTTP") from None
        finally:
            body.clear()  # A broken connection keeps its error, and so this frame.


async def _group_key(request: web.BaseRequest) -> bytes | None:
    """Skims a webhook for its group's name, which follows the alerts. None if it breaks off."""
    last = b""
    try:
        while chunk := await asyncio.wait_for(request.content.readany(), _LONGEST_PAUSE_SECONDS):
            last = last[-_LONGEST_GROUP_KEY:] + chunk
            if match := GROUP_KEY.search(last):
                return match[0]
    except (TimeoutError, ConnectionError, web.RequestPayloadError):
        return None
    return b""


def _encoding(request: web.BaseRequest) -> str:
    return request.headers.get("Content-Encoding", "identity").lower()


def _check_size(size: int, limit: int, setting: str) -> None:
    if size > limit:
        raise Refusal("too_large", f"the body is over {setting}, {limit:,}")


def _route_for(request: web.BaseRequest) -> Route | None:
    path = request.path
    if path.startswith(FEEDS_PATH):
        path = FEED_ROUTE
    elif path.startswith(DRAINS_PATH + "/"):
        path = DRAIN_ROUTE
    route, method = ROUTES.get(path), "GET" if request.method == "HEAD" else request.method
    return route and next((other for other in route.others if other.method == method), route)


def _check_method(request: web.BaseRequest, *methods: str) -> None:
    allowed = (*methods, "HEAD") if "GET" in methods else methods
    if request.method not in allowed:
        headers = {"Allow": ", ".join(allowed)}
        raise Refusal("bad_request", f"{request.path} takes {' or '.join(methods)}", 405, headers)


def _no_such_route(path: str) -> Refusal:
    hint = suggestion(path, ROUTES, show=str)
    return Refusal("bad_request", f"there is no such route{hint}", status=404)


@cache
def _repeatable(kind: type[NoParameters]) -> frozenset[str]:
    fields = msgspec.structs.fields(kind)
    return frozenset(field.name for field in fields if field.default == ())


def _parameters(request: web.BaseRequest, kind: type[NoParameters]) -> NoParameters:
    query, lists = request.query, _repeatable(kind)
    given: dict[str, object] = {}
    for name in set(query):
        values = query.getall(name)
        given[name] = values if name in lists or len(values) > 1 else values[0]
    try:
        return msgspec.convert(given, kind, strict=False)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise Refusal("bad_request", f"in the query string: {error}") from None


def _as_refusal(error: VfcoError) -> Refusal:
    if isinstance(error, Refusal):
        return error
    code: ErrorCode = "bad_request"
    if isinstance(error, RequestError):
        code = error.code
    elif isinstance(error, UnknownNameError):
        code = "unknown_node"
    elif isinstance(error, LimitError):
        code = "too_large"
    return Refusal(code, str(error))
