"""Works out the answer to each question of `core/ops.py`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from msgspec import UNSET

from vfco_daemon.core import ops
from vfco_daemon.core.limits import DEFAULT_LIMITS
from vfco_daemon.core.messages import AsOf, Name, Reply, Request, error_reply
from vfco_daemon.core.queries import incidents, redundancy
from vfco_daemon.core.queries.long_lists import CHUNK, names_of
from vfco_daemon.core.queries.planning import plan_waves
from vfco_daemon.errors import ArgumentError, ErrorCode, LimitError, UnknownNameError
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology

# The view whose engine did the work, and the reply's own fields in their order.
_Found: TypeAlias = tuple[View, tuple[Any, ...]]
# The first view is the present one. A verdict may get others, as with the suspects failed too.
_Views: TypeAlias = tuple[View, ...]
# It takes the oracle, the views and the request; and the failed groups, if it `names_groups`.
_Computation: TypeAlias = Callable[..., _Found]

_COMPUTATIONS: dict[type, _Computation] = {}


@dataclass(frozen=True, slots=True)
class Timers:
    """The caller's clock, and where to send the seconds spent in the oracle."""

    clock: Callable[[], float]
    update: Callable[[float], None]
    query: Callable[[float], None]


def answer(
    oracle: Oracle,
    view: View,
    as_of: AsOf,
    request: Request,
    timers: Timers | None = None,
    suspected: Callable[..., View] | None = None,
    others: Sequence[Callable[..., View]] = (),
    groups: Callable[[], incidents.FailedGroups] | None = None,
    within: int | None = None,
) -> Reply:
    """Does not look at `after` or `allow_stale`: the caller chooses the state.

    `suspected` gives the view with the suspects failed too, and `others` further ways that things
    may stand. A verdict must be safe on all, since what is cut off cannot be newly cut off.
    `groups` gives the failed groups, and what has failed in its own right. With `within`, which
    those that give a view then take too, it may raise SlowError: see `View.what_if`.
    """
    started = 0.0 if timers is None else timers.clock()
    views: _Views = (view,)
    if (suspected is not None or others) and request.is_verdict:
        bound = () if within is None else (within,)
        views = tuple(
            dict.fromkeys([view, *[give(*bound) for give in (suspected, *others) if give]])
        )
    try:
        if request.assume_down:
            views = tuple([each.what_if(request.assume_down, within=within).view for each in views])
        if type(request) is ops.CutRequest:
            view, fields = _cut(oracle, views, request, within)
        elif groups is not None and request.names_groups:
            view, fields = _COMPUTATIONS[type(request)](oracle, views, request, groups())
        else:
            view, fields = _COMPUTATIONS[type(request)](oracle, views, request)
    except (UnknownNameError, LimitError, ArgumentError) as error:
        return error_reply(refusal_for(error), str(error), request.id)
    if timers is not None:
        timers.query(timers.clock() - started)
    reply: Callable[..., Reply] = request.reply
    if len(fields) == 1:  # Unpacking beside keywords costs a tenth of the commonest request.
        return reply(request.id, True, fields[0], engine=view.engine, as_of=as_of)
    return reply(request.id, True, *fields, engine=view.engine, as_of=as_of)


def refusal_for(error: UnknownNameError | LimitError | ArgumentError) -> ErrorCode:
    if isinstance(error, UnknownNameError):
        return "unknown_node"
    return "too_large" if isinstance(error, LimitError) else "bad_request"


def _computation(compute: _Computation) -> _Computation:
    """Makes a function the answer to the type of request that it takes."""
    _COMPUTATIONS[compute.__annotations__["request"]] = compute
    return compute


@_computation
def _connected(oracle: Oracle, views: _Views, request: ops.ConnectedRequest) -> _Found:
    view = views[0]
    if request.u is not UNSET and request.v is not UNSET:
        return view, (view.connected(request.u, request.v),)
    connected = view.connected
    return view, ([connected(u, v) for u, v in request.pairs or ()],)


@_computation
def _cut(
    oracle: Oracle, views: _Views, request: ops.CutRequest, within: int | None = None
) -> _Found:
    groups = [str(group) for group in request.groups] if request.groups else ()
    nodes, links = request.nodes or (), request.links or ()
    if request.select:
        picked = oracle.topology.select(request.select)
        nodes, links = [*nodes, *picked.nodes], [*links, *picked.links]
    impact = views[0].what_if(nodes, links, groups, within)
    if len(views) > 1 and impact.safe:
        doubted = (view.what_if(nodes, links, groups, within) for view in views[1:])
        impact = next((each for each in doubted if not each.safe), impact)
    after, count, parts = impact.view, impact.num_newly_cut_off, impact.is_steiner_cut
    safe = not (count or parts)  # `impact.safe` would work both out again.
    if count > CHUNK:
        names = names_of(oracle.topology, impact.newly_cut_off_indices(request.limit))
    else:
        names = impact.newly_cut_off(request.limit) if count else []
    return after, (safe, impact.is_cut, parts, after.num_components, names, count)


@_computation
def _components(oracle: Oracle, views: _Views, request: ops.ComponentsRequest) -> _Found:
    view = views[0]
    return view, (view.num_components, view.num_terminal_components)


@_computation
def _cut_off(oracle: Oracle, views: _Views, request: ops.CutOffRequest) -> _Found:
    view = views[0]
    names = names_of(oracle.topology, view.cut_off_indices(request.limit))
    return view, (names, view.num_cut_off, incidents.count_unreachable(view))


@_computation
def _critical(oracle: Oracle, views: _Views, request: ops.CriticalRequest) -> _Found:
    return views[0], redundancy.critical(views[0], request)


@_computation
def _paths(oracle: Oracle, views: _Views, request: ops.PathsRequest) -> _Found:
    return views[0], redundancy.paths(views[0], request)


@_computation
def _at_risk(oracle: Oracle, views: _Views, request: ops.AtRiskRequest) -> _Found:
    return views[0], redundancy.at_risk(oracle, views[0], request)


@_computation
def _why(
    oracle: Oracle,
    views: _Views,
    request: ops.WhyRequest,
    groups: incidents.FailedGroups = incidents.NO_GROUPS,
) -> _Found:
    return views[0], incidents.why(views[0], request, groups)


@_computation
def _repairs(
    oracle: Oracle,
    views: _Views,
    request: ops.RepairsRequest,
    groups: incidents.FailedGroups = incidents.NO_GROUPS,
) -> _Found:
    return views[0], incidents.repairs(views[0], request, groups)


def listed_in(topology: Topology, request: ops.PlanRequest) -> list[Name]:
    nodes = request.nodes or []
    if request.select:
        nodes = [*nodes, *topology.select(request.select, links=False).nodes]
        if len(nodes) > (most := DEFAULT_LIMITS.max_plan_nodes):
            raise LimitError(f"the plan has {len(nodes):,} nodes, past the limit of {most:,}")
    return nodes


@_computation
def _plan(oracle: Oracle, views: _Views, request: ops.PlanRequest) -> _Found:
    nodes = listed_in(oracle.topology, request)
    waves, unsafe = plan_waves(
        oracle, views[0], nodes, request.batch_size, request.limit, *views[1:]
    )
    largest = max(waves, key=len) if waves else [each.node for each in unsafe[:1]]
    return views[0].fail(largest), (not unsafe, waves, unsafe)
