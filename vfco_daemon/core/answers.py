"""Answers a request from one immutable view, so any thread may do it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from msgspec import UNSET

from vfco_daemon.core.messages import (
    AsOf,
    ComponentsReply,
    ComponentsRequest,
    ConnectedReply,
    ConnectedRequest,
    CriticalNode,
    CriticalReply,
    CriticalRequest,
    CutOffReply,
    CutOffRequest,
    CutReply,
    CutRequest,
    PlanReply,
    PlanRequest,
    Reply,
    Request,
    error_reply,
)
from vfco_daemon.core.planning import plan_waves
from vfco_daemon.errors import UnknownNameError
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View


@dataclass(frozen=True, slots=True)
class Timers:
    """The caller's clock, and where to send the seconds spent in the oracle."""

    clock: Callable[[], float]
    update: Callable[[float], None]
    query: Callable[[float], None]


def answer(
    oracle: Oracle, view: View, as_of: AsOf, request: Request, timers: Timers | None = None
) -> Reply:
    """Does not look at `after` or `allow_stale`: the caller chooses the state."""
    reply_type, ask = _QUESTIONS[type(request)]
    started = 0.0 if timers is None else timers.clock()
    try:
        if request.assume_down:
            view = view.fail(request.assume_down)
        fields = ask(oracle, view, request)
    except UnknownNameError as error:
        return error_reply("unknown_node", str(error), request.id)
    if timers is not None:
        timers.query(timers.clock() - started)
    return reply_type(request.id, True, *fields, engine=view.engine, as_of=as_of)


_Fields = tuple[object, ...]


def _connected(oracle: Oracle, view: View, request: ConnectedRequest) -> _Fields:
    if request.u is not UNSET and request.v is not UNSET:
        return (view.connected(request.u, request.v),)
    connected = view.connected
    return ([connected(u, v) for u, v in request.pairs or ()],)


def _cut(oracle: Oracle, view: View, request: CutRequest) -> _Fields:
    groups = [str(group) for group in request.groups] if request.groups else ()
    impact = view.what_if(request.nodes or (), request.links or (), groups)
    count = impact.num_newly_cut_off
    return (
        impact.safe,
        impact.is_cut,
        impact.is_steiner_cut,
        impact.view.num_components,
        impact.newly_cut_off(request.limit) if count else [],
        count,
    )


def _components(oracle: Oracle, view: View, request: ComponentsRequest) -> _Fields:
    return view.num_components, view.num_terminal_components


def _cut_off(oracle: Oracle, view: View, request: CutOffRequest) -> _Fields:
    return view.cut_off(request.limit), view.num_cut_off


def _critical(oracle: Oracle, view: View, request: CriticalRequest) -> _Fields:
    return ([CriticalNode(name, count) for name, count in view.critical(request.limit)],)


def _plan(oracle: Oracle, view: View, request: PlanRequest) -> _Fields:
    waves, unsafe = plan_waves(oracle, view, request.nodes, request.batch_size, request.limit)
    return not unsafe, waves, unsafe


# Each question gives its reply's own fields, in their order.
_QUESTIONS: dict[type, tuple[Callable[..., Reply], Callable[[Oracle, View, Any], _Fields]]] = {
    ConnectedRequest: (ConnectedReply, _connected),
    CutRequest: (CutReply, _cut),
    ComponentsRequest: (ComponentsReply, _components),
    CutOffRequest: (CutOffReply, _cut_off),
    CriticalRequest: (CriticalReply, _critical),
    PlanRequest: (PlanReply, _plan),
}
