"""What each route does. The table at the end drives both the server and the OpenAPI file."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Annotated, Any, Protocol, TypeAlias

from aiohttp import web
from msgspec import Meta, Struct
from msgspec.structs import asdict

from vfco_daemon.core.failures.listing import Style
from vfco_daemon.core.messages import DEFAULT_LIMIT, History, Partition, ReloadReply, Time, encode
from vfco_daemon.core.page.answering import decode_question
from vfco_daemon.core.page.messages import DrawingQuestion, FindQuestion
from vfco_daemon.core.queries import maps
from vfco_daemon.core.queries.long_lists import encode_in_chunks
from vfco_daemon.core.timeline.search import Search
from vfco_daemon.core.wire.decoding import decode_clear, decode_reload, split_batch
from vfco_daemon.errors import RequestError
from vfco_daemon.metrics import CONTENT_TYPE
from vfco_daemon.service.feeding import Feeding
from vfco_daemon.service.gates import Gate, prepare_drained
from vfco_daemon.service.intake import by_size, clear_failures, store_events
from vfco_daemon.service.page import prepare_answer, revision_of
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.responder import Batch, Purpose, Responder
from vfco_daemon.transports.http import fleetlock, kubernetes
from vfco_daemon.transports.http.access import Access
from vfco_daemon.transports.http.alerts import AlertsReply as AlertsReply
from vfco_daemon.transports.http.alerts import take_webhook
from vfco_daemon.transports.http.drains import DRAINS_PATH, reserve
from vfco_daemon.transports.http.feeds import FEEDS_PATH, take_messages
from vfco_daemon.transports.http.responses import json_response

# Reloads the topology, or with True only says what that would do.
Reloading: TypeAlias = Callable[[bool], Awaitable[ReloadReply]]

_PAGE_LANES: Mapping[type, Purpose] = {DrawingQuestion: "map", FindQuestion: "search"}


class HistoryReader(Protocol):
    @property
    def num_observed(self) -> int: ...
    async def current(self) -> None: ...
    def prepare(self, wanted: Search) -> Callable[[], History]: ...


class NoParameters(Struct, forbid_unknown_fields=True):
    pass


class EventParameters(NoParameters):
    partition: Annotated[Partition, Meta(description="Where `reset` and `resume` act.")] = 0


class ReloadParameters(NoParameters):
    dry_run: Annotated[bool, Meta(description="As in the body.")] = False


_Service: TypeAlias = Annotated[str | None, Meta(description="Without it, `default`.")]


class StateParameters(NoParameters):
    limit: Annotated[int, Meta(ge=0, le=2**31 - 1, description="The longest capped list.")] = (
        DEFAULT_LIMIT
    )
    service: _Service = None
    newest_first: Annotated[
        bool,
        Meta(
            description="The order of the lists of failures. Hosts then leave half of "
            "`other_failures` to routers, links and groups, however old."
        ),
    ] = False
    outage_limit: Annotated[
        Annotated[int, Meta(ge=1, le=2**31 - 1)] | None,
        Meta(description="The most outages, and the longest list in each."),
    ] = None


class MapParameters(NoParameters):
    focus: Annotated[tuple[str, ...], Meta(description="Nodes to draw around.")] = ()
    assume_down: Annotated[tuple[str, ...], Meta(description="Nodes to draw as failed.")] = ()
    limit: Annotated[int, Meta(ge=1, le=5000, description="The most nodes to draw.")] = 300
    service: _Service = None


class SearchParameters(NoParameters):
    q: Annotated[str, Meta(max_length=1024, description="Part of a name or a label.")]
    limit: Annotated[int, Meta(ge=1, le=1000, description="The most matches.")] = 20
    service: _Service = None


class HistoryParameters(NoParameters):
    since: Annotated[Time | None, Meta(description="RFC 3339, or Unix seconds.")] = None
    until: Annotated[Time | None, Meta(description="RFC 3339, or Unix seconds.")] = None
    node: Annotated[tuple[str, ...], Meta(description="Nodes that were victims or causes.")] = ()
    cause: Annotated[tuple[str, ...], Meta(description="Nodes, link ids or groups.")] = ()
    min_nodes: Annotated[int, Meta(ge=0, description="The fewest cut off or restored.")] = 0
    ongoing: Annotated[bool, Meta(description="Only outages that have not ended.")] = False
    limit: Annotated[int, Meta(ge=0, le=2**31 - 1, description="The most notices.")] = 100
    service: _Service = None


class Health(Struct):
    """`status` is "alive" for liveness, and "serving" or "stale" for readiness."""

    ok: bool
    status: str


@dataclass(frozen=True)
class Call:
    """One request, read and admitted. `hold` claims memory for its reply, or raises."""

    responder: Responder
    parameters: Any
    body: bytes
    received: float
    hold: Callable[[int], None]
    reload: Reloading | None = None
    feeding: Feeding | None = None
    is_gzip: bool = False
    history: HistoryReader | None = None
    path: str = ""
    gate: Gate | None = None
    only_host: str | None = None

    @property
    def replica(self) -> Replica:
        return self.responder.replica


async def _events(call: Call) -> web.Response:
    values, _ = await by_size(len(call.body), partial(split_batch, call.body))
    reply = await store_events(call.replica, values, call.parameters.partition)
    return json_response(encode(reply))


async def _clear(call: Call) -> web.Response:
    clear = await by_size(len(call.body), partial(decode_clear, call.body))
    return json_response(encode(await clear_failures(call.replica, clear)))


async def _reload(call: Call) -> web.Response:
    wanted = await by_size(len(call.body), partial(decode_reload, call.body))
    if call.reload is None:
        raise RequestError("bad_request", "this service has no topology file to reload")
    return json_response(encode(await call.reload(wanted.dry_run or call.parameters.dry_run)))


async def _alertmanager(call: Call) -> web.Response:
    return json_response(encode(await take_webhook(call.replica, call.body)))


async def _feed(call: Call) -> web.Response:
    assert call.feeding is not None
    call.replica.require_ready()
    limit = call.responder.settings.max_webhook_bytes if call.is_gzip else None
    return json_response(encode(await take_messages(call.feeding, call.body, limit, call.hold)))


async def _query(call: Call) -> web.Response:
    await call.responder.time_slices.take()
    raws, is_list = split_batch(call.body)
    batch = Batch("http", len(call.body), call.received)
    parts: list[bytes] = []
    for raw in raws:
        reply, code = await call.responder.answer(raw, batch)
        call.hold(len(reply))
        if not is_list:
            return json_response(reply, code)
        parts += [b"," if parts else b"[", reply]
    return json_response(b"".join([*parts, b"]"]) if parts else b"[]")


async def _state(call: Call) -> web.Response:
    wanted = call.parameters
    style = Style(wanted.newest_first, wanted.outage_limit)
    prepare = partial(call.replica.prepare_state, wanted.limit, wanted.service, style)
    return await _read(call, prepare, "state")


async def _revision(call: Call) -> web.Response:
    replica = await call.responder.settled_replica()
    num_notices = 0 if call.history is None else call.history.num_observed
    return json_response(encode(revision_of(replica, num_notices)))


async def _page(call: Call) -> web.Response:
    question = await by_size(len(call.body), partial(decode_question, call.body))
    prepare = partial(prepare_answer, call.replica, question)
    return await _read(call, prepare, _PAGE_LANES.get(type(question), "details"))


async def _map(call: Call) -> web.Response:
    def prepare() -> Callable[[], Struct]:
        present, wanted = call.replica.present(call.parameters.service), call.parameters
        return partial(maps.draw_map, *present, wanted.focus, wanted.assume_down, wanted.limit)

    return await _read(call, prepare, "map")


async def _search(call: Call) -> web.Response:
    def prepare() -> Callable[[], Struct]:
        (oracle, view, _), wanted = call.replica.present(call.parameters.service), call.parameters
        return partial(maps.search, oracle, view, wanted.q, wanted.limit)

    return await _read(call, prepare, "search")


async def _history(call: Call) -> web.Response:
    if call.history is None:
        raise RequestError("bad_request", "this service keeps no history")
    wanted: dict[str, Any] = {
        name: value.timestamp() if isinstance(value, datetime) else value
        for name, value in asdict(call.parameters).items()
    }
    await call.history.current()
    return await _read(call, partial(call.history.prepare, Search(**wanted)), "history")


async def _reserve(call: Call) -> web.Response:
    return await reserve(call.responder.drains, call.body)


async def _release(call: Call) -> web.Response:
    id = call.path.removeprefix(DRAINS_PATH + "/")
    return json_response(encode(await call.responder.drains.release(id)))


async def _drains(call: Call) -> web.Response:
    body = encode(await call.responder.drains.list())
    call.hold(len(body))
    return json_response(body)


async def _drained(call: Call) -> web.Response:
    # A drain ends on this answer, often right after the failure was sent to another replica.
    await call.responder.catch_up()
    return await _read(call, partial(prepare_drained, call.replica), "state")


async def _accept_loss(call: Call) -> web.Response:
    return json_response(encode(await call.responder.drains.accept_loss()))


async def _lock(call: Call) -> web.Response:
    assert call.gate is not None
    return await fleetlock.lock(call.gate, call.body, call.only_host)


async def _unlock(call: Call) -> web.Response:
    assert call.gate is not None
    return await fleetlock.unlock(call.gate, call.body, call.only_host)


async def _admit(call: Call) -> web.Response:
    assert call.gate is not None
    return await kubernetes.admit(call.gate, call.body)


async def _read(
    call: Call, prepare: Callable[[], Callable[[], Struct]], purpose: Purpose
) -> web.Response:
    """`prepare` reads the present on the loop. Its work, and the encoding, run in a thread."""

    def prepare_body() -> Callable[[], bytes]:
        work = prepare()
        return lambda: encode_in_chunks(work())

    body = await call.responder.from_the_present(prepare_body, purpose)
    call.hold(len(body))
    return json_response(body)


async def _health(call: Call) -> web.Response:
    return json_response(encode(Health(True, "alive")))


async def _readiness(call: Call) -> web.Response:
    call.replica.require_ready()
    return json_response(encode(Health(True, "stale" if call.replica.is_stale else "serving")))


async def _metrics(call: Call) -> web.Response:
    await call.responder.time_slices.take()
    call.responder.update_gauges()
    return web.Response(
        body=call.responder.metrics.render(), headers={"Content-Type": CONTENT_TYPE}
    )


@dataclass(frozen=True)
class Route:
    """`takes` and `gives` name schemas. With `batches`, a list of what it takes is taken too.

    `name` is its id in OpenAPI, if not the path's last word. `others` serve other methods.
    """

    method: str
    access: Access
    serve: Callable[[Call], Awaitable[web.Response]]
    summary: str
    gives: str | None
    takes: str | None = None
    batches: bool = False
    parameters: type[NoParameters] | None = NoParameters
    name: str | None = None
    others: tuple["Route", ...] = ()


_post = partial(Route, "POST")
_get = partial(Route, "GET")

FEED_ROUTE = FEEDS_PATH + "{name}"
DRAIN_ROUTE = DRAINS_PATH + "/{id}"

ROUTES: Mapping[str, Route] = {
    "/v1/events": _post(
        Access.WRITE,
        _events,
        "Store and apply an event, or a list of them",
        takes="event",
        gives="events_reply",
        batches=True,
        parameters=EventParameters,
    ),
    "/v1/clear": _post(
        Access.WRITE,
        _clear,
        "End failures, whichever sources hold them",
        takes="clear",
        gives="clear_reply",
    ),
    "/v1/reload": _post(
        Access.WRITE,
        _reload,
        "Have this replica read its topology again",
        takes="reload",
        gives="reload_reply",
        parameters=ReloadParameters,
    ),
    "/v1/alertmanager": _post(
        Access.WRITE,
        _alertmanager,
        "Take Alertmanager's webhook",
        takes="alerts",
        gives="alerts_reply",
    ),
    FEED_ROUTE: _post(
        Access.WRITE,
        _feed,
        "Take a feed's messages, in its own format",
        takes="feed_messages",
        gives="feed_reply",
    ),
    DRAINS_PATH: _post(
        Access.WRITE,
        _reserve,
        "Check a drain and reserve it, in one step",
        takes="drain",
        gives="drain_reply",
        name="reserve",
        others=(_get(Access.READ, _drains, "The drains that are held", "drains"),),
    ),
    DRAIN_ROUTE: Route(
        "DELETE", Access.WRITE, _release, "Release a drain", "release_reply", name="release"
    ),
    "/v1/drained": _get(Access.READ, _drained, "What is down of each held drain", "drained"),
    "/v1/accept-drain-loss": _post(
        Access.WRITE,
        _accept_loss,
        "After a loss of drains, declare that those listed are all",
        gives="drains",
    ),
    fleetlock.PATH + "v1/pre-reboot": _post(
        Access.FLEETLOCK,
        _lock,
        "FleetLock: reserve the client's node",
        takes="fleetlock",
        gives="fleetlock_reply",
    ),
    fleetlock.PATH + "v1/steady-state": _post(
        Access.FLEETLOCK,
        _unlock,
        "FleetLock: release it",
        takes="fleetlock",
        gives="fleetlock_reply",
    ),
    # The API server adds `?timeout=`.
    "/v1/kubernetes/admit": _post(
        Access.KUBERNETES,
        _admit,
        "Kubernetes' validating webhook: reserve a node that is being cordoned",
        takes="review",
        gives="review_reply",
        parameters=None,
    ),
    "/v1/query": _post(
        Access.READ,
        _query,
        "Answer a request, or a list of them",
        takes="request",
        gives="reply",
        batches=True,
    ),
    "/v1/state": _get(
        Access.READ, _state, "What is down, and why", "state", parameters=StateParameters
    ),
    "/v1/history": _get(
        Access.READ,
        _history,
        "The recent notices, with causes and durations",
        "history",
        parameters=HistoryParameters,
    ),
    "/v1/map": _get(
        Access.READ, _map, "A part of the network, to draw", "map", parameters=MapParameters
    ),
    "/v1/search": _get(
        Access.READ, _search, "Find nodes by name or label", "matches", parameters=SearchParameters
    ),
    "/v1/revision": _get(Access.READ, _revision, "Whether anything has changed", "revision"),
    "/v1/page": _post(
        Access.READ,
        _page,
        "The web page's own questions, which may change with any release",
        takes="page_question",
        gives="page_answer",
    ),
    # Probes and scrapers add parameters of their own, so these three ignore any.
    "/healthz": _get(Access.PUBLIC, _health, "Liveness", "health", parameters=None),
    "/readyz": _get(Access.PUBLIC, _readiness, "Readiness", "health", parameters=None),
    "/metrics": _get(Access.METRICS, _metrics, "Prometheus metrics", None, parameters=None),
}
