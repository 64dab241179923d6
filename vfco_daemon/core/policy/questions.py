"""Answers for one service, and the verdicts that heed every service, rule and drain."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from vfco_daemon.core import ops
from vfco_daemon.core.drain import Reason
from vfco_daemon.core.messages import AsOf, Reply, Request, error_reply
from vfco_daemon.core.policy.claims import Taken, ordered, resolve
from vfco_daemon.core.policy.model import Service
from vfco_daemon.core.policy.present import Present
from vfco_daemon.core.policy.scene import Scene
from vfco_daemon.core.queries import incidents, redundancy
from vfco_daemon.core.queries.answers import answer, listed_in, refusal_for
from vfco_daemon.core.queries.long_lists import names_of
from vfco_daemon.core.queries.planning import Planner, fair_limit
from vfco_daemon.errors import ArgumentError, LimitError, UnknownNameError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.analysis.impact import Impact
from vfco_daemon.oracle.incidents import find_incident
from vfco_daemon.oracle.view import View

_Counting: TypeAlias = (
    ops.CutOffRequest | ops.AtRiskRequest | ops.CriticalRequest | ops.RepairsRequest
)


def answer_by(
    present: Present,
    as_of: AsOf,
    request: Request,
    groups: Callable[[], incidents.FailedGroups] | None = None,
    within: int | None = None,
) -> Reply:
    """As `answer`. `groups` has the service's own indices of links. A verdict ignores `within`."""
    try:
        service = present.policy.service(request.service)
        view = present.views[service.name]
        if isinstance(request, ops.CutRequest):
            return _cut(present, service, as_of, request)
        if isinstance(request, ops.PlanRequest):
            return _plan(present, service, as_of, request)
        if service.is_for is None or not isinstance(request, _Counting):
            return answer(service.oracle, view, as_of, request, groups=groups, within=within)
        view = view.what_if(request.assume_down).view if request.assume_down else view
        fields = _count_own(service, view, request, groups() if groups else incidents.NO_GROUPS)
        reply: Callable[..., Reply] = request.reply
        return reply(request.id, True, *fields, engine=view.engine, as_of=as_of)
    except (UnknownNameError, LimitError, ArgumentError) as error:
        return error_reply(refusal_for(error), str(error), request.id)


def _count_own(
    service: Service, view: View, request: _Counting, groups: incidents.FailedGroups
) -> tuple[Any, ...]:
    """The reply's fields, in which only the service's own nodes count."""
    if isinstance(request, ops.AtRiskRequest):
        return redundancy.at_risk(service.oracle, view, request, service.is_for)
    if isinstance(request, ops.CriticalRequest):
        return redundancy.critical(view, request, service.is_for)
    if isinstance(request, ops.RepairsRequest):
        return incidents.repairs(view, request, groups, service.is_for)
    lost = service.own_nodes(view.cut_off_indices())
    unreachable = service.own_nodes(find_incident(view).unreachable)
    return names_of(view.topology, lost[: request.limit]), len(lost), len(unreachable)


def _impact(scenes: Sequence[Scene], new: Taken) -> tuple[Impact, Array]:
    """On the first way that things may stand in which it does harm, or else on the present one."""
    found = []
    for scene in scenes:
        impact = scene.what_if(scene.base, [scene.own(new)])
        found.append((impact, scene.service.own_nodes(impact.newly_cut_off_indices())))
        if len(found[-1][1]) or impact.is_steiner_cut:
            return found[-1]
    return found[0]


def _scenes(present: Present, service: Service, request: Request) -> list[Scene]:
    return [Scene(service, way, ()) for way in present.ways(service, request.assume_down)]


def _cut(present: Present, service: Service, as_of: AsOf, request: ops.CutRequest) -> Reply:
    topology = present.policy.oracle.topology
    new = resolve(
        topology,
        request.nodes or (),
        request.links or (),
        request.groups or (),
        request.select or (),
    )
    reasons = list(present.judge(request.service, request.assume_down).reasons(new))
    impact, lost = _impact(_scenes(present, service, request), new)
    return ops.CutReply(
        request.id,
        True,
        not reasons,
        impact.is_cut,
        impact.is_steiner_cut,
        impact.view.num_components,
        names_of(topology, lost[: request.limit]),
        len(lost),
        reasons,
        engine=impact.view.engine,
        as_of=as_of,
    )


def _plan(present: Present, service: Service, as_of: AsOf, request: ops.PlanRequest) -> Reply:
    topology = present.policy.oracle.topology
    judge, nodes = present.judge(request.service, request.assume_down), listed_in(topology, request)

    def taken(wave: Sequence[str]) -> Taken:
        return Taken(ordered(map(topology.index, wave)))

    def allows(wave: Sequence[str]) -> bool:
        return not any(judge.reasons(taken(wave)))

    planners = [
        Planner(each[0].service.oracle, [s.base for s in each], nodes, request.batch_size, allows)
        for each in judge.scenes.values()
    ]
    names = list(planners[0].listed.values())
    unsafe: dict[str, list[Reason]] = {}
    if names and planners[0].is_safe(names):
        waves = [names]
    else:
        unsafe = {name: why for name in names if (why := list(judge.reasons(taken([name]))))}
        offered = [
            b for each in planners for b in each.bundles_of(each.losses(unsafe)) if allows(b)
        ]
        waves, placed = planners[0].arrange(offered, unsafe, judge.quotas(planners[0].listed))
        unsafe = {name: why for name, why in unsafe.items() if name not in placed}
    scenes = _scenes(present, service, request)
    share = fair_limit([len(_impact(scenes, taken([name]))[1]) for name in unsafe], request.limit)
    described = []
    for name, why in unsafe.items():
        impact, lost = _impact(scenes, taken([name]))
        shown = names_of(topology, lost[:share])
        described.append(ops.UnsafeNode(name, impact.is_steiner_cut, shown, len(lost), why))
    largest = max(waves, key=len) if waves else []
    engine = scenes[0].base.fail(largest).engine
    return ops.PlanReply(request.id, True, not unsafe, waves, described, engine=engine, as_of=as_of)
