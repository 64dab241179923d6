"""Finds all that is in the way of taking something down, and puts it into words."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from vfco_daemon.core.drain import Reason
from vfco_daemon.core.policy.claims import Taken, joined
from vfco_daemon.core.policy.model import Policy, Rule
from vfco_daemon.core.policy.path_rule import find_shortfall
from vfco_daemon.core.policy.reach import Harm, find_harm
from vfco_daemon.core.policy.scene import Scene, links_of, nodes_of
from vfco_daemon.core.queries.quotas import Quotas
from vfco_daemon.core.terms import DEFAULT_SERVICE
from vfco_daemon.native.arrays import Array
from vfco_daemon.wording import counted, listed, quoted

_NAMED = 5


class Judge:
    """`scenes` has, for each service to be kept safe, every way that things may stand."""

    def __init__(
        self, policy: Policy, scenes: dict[str, list[Scene]], held: Sequence[Taken]
    ) -> None:
        self._policy, self.scenes, self._held = policy, scenes, held
        self._topology = policy.oracle.topology

    def reasons(self, new: Taken, leaving_out: int | None = None) -> Iterator[Reason]:
        """The cheapest to find come first. `leaving_out` is the place of a held drain."""

        def others(held: Sequence[Taken]) -> list[Taken]:
            return [each for at, each in enumerate(held) if at != leaving_out]

        def first(found: Iterator[Reason | None]) -> list[Reason]:
            return next(([reason] for reason in found if reason), [])

        if leaving_out is None:
            yield from self._overlaps(new)
        for rule in self._policy.rules:
            scenes = self._counted_in(rule)
            if (most := rule.terms.max_down) is not None:
                yield from first(self._too_many(s, rule, most, new, others(s.held)) for s in scenes)
        for scenes in self.scenes.values():
            for scene in scenes:
                if harm := find_harm(scene, scene.own(new), others(scene.held)):
                    yield from self._harms(scene.service.name, harm)
                    break
        for rule in self._policy.rules:
            scenes = self.scenes.get(rule.terms.service or DEFAULT_SERVICE, [])
            if (least := rule.terms.min_paths) is not None:
                yield from first(self._too_few(s, rule, least, new, others(s.held)) for s in scenes)

    def quotas(self, names: Mapping[int, str]) -> Quotas:
        """What `max_down` leaves to a plan of these nodes."""
        sets: dict[str, list[Hashable]] = {}
        room: dict[Hashable, int] = {}
        for rule in self._policy.rules:
            if (most := rule.terms.max_down) is None or not (scenes := self._counted_in(rule)):
                continue
            down = np.unique(joined([nodes_of(self._held), *(each.failed for each in scenes)]))
            counts = np.bincount(rule.sets_of(down), minlength=len(rule.starts) - 1)
            is_taken = np.isin(rule.members, [*names]) & ~np.isin(rule.members, down)
            for at in np.flatnonzero(is_taken).tolist():
                key = rule.name, (number := rule.set_of_member.item(at))
                sets.setdefault(names[rule.members.item(at)], []).append(key)
                room[key] = most - counts.item(number)
        return Quotas(sets, room)

    def _counted_in(self, rule: Rule) -> list[Scene]:
        """Which nodes are down is the same for every service."""
        return self.scenes.get(rule.terms.service or next(iter(self.scenes)), [])

    def _overlaps(self, new: Taken) -> Iterator[Reason]:
        nodes, links = set(new.nodes.tolist()), set(new.links.tolist())
        if nodes.isdisjoint(nodes_of(self._held).tolist()) and links.isdisjoint(
            links_of(self._held).tolist()
        ):
            return
        for each in self._held:
            shared = self._topology.names.take(sorted(nodes.intersection(each.nodes.tolist())))
            for link in sorted(links.intersection(each.links.tolist())):
                name = self._topology.link_name(link)
                shared.append(name if isinstance(name, str) else " -- ".join(name))
            if shared:
                message = f"{_some(shared, len(shared))}: already held by {_holders([each])}"
                yield Reason("held", message, drains=_ids([each]))

    def _harms(self, service: str, harm: Harm) -> Iterator[Reason]:
        where = "" if service == DEFAULT_SERVICE else f" in the service {quoted(service)}"
        ending, drains = where + _meanwhile(harm.others), _ids(harm.others)
        if len(harm.cut_off):
            message = f"it would cut off {self._nodes(harm.cut_off)}{ending}"
            yield Reason("cut_off", message, service=service, drains=drains)
        if harm.parts:
            what = "terminals" if len(self._policy.services[service].terminals) else "nodes"
            message = f"it would part {what} from each other{ending}"
            yield Reason("parted", message, service=service, drains=drains)
        if not (harm.parts or len(harm.cut_off)):
            message = f"it may cut nodes off{where}: {_unproven(harm.others)}"
            yield Reason("cut_off", message, service=service, drains=drains)

    def _too_many(
        self, scene: Scene, rule: Rule, most: int, new: Taken, others: Sequence[Taken]
    ) -> Reason | None:
        taken = new.nodes[rule.is_covered[new.nodes]]
        if not len(sets := np.unique(rule.sets_of(taken[scene.is_live[taken]]))):
            return None
        is_down = ~scene.is_live
        is_down[nodes_of(others)] = is_down[taken] = True
        if not len(broken := sets[rule.count_in(sets, is_down) > most]):
            return None
        down = np.sort((members := rule.members_of(broken[0]))[is_down[members]])
        blamed = [each for each in others if np.isin(each.nodes, down).any()]
        where = f" in {rule.name_of(broken[0])}" if rule.terms.per else ""
        message = (
            f"the rule {quoted(rule.name)} allows {most:,} down{where}, and there would be "
            f"{len(down):,}: {self._nodes(down)}{_meanwhile(blamed)}"
        )
        return Reason("rule", message, rule.name, rule.terms.service, _ids(blamed))

    def _too_few(
        self, scene: Scene, rule: Rule, least: int, new: Taken, others: Sequence[Taken]
    ) -> Reason | None:
        if (found := find_shortfall(scene, rule, least, scene.own(new), others)) is None:
            return None
        message = (
            f"the rule {quoted(rule.name)} wants {counted(least, 'path')} from {found.subject}"
        )
        if found.count is None:
            message += f", which may be left with fewer: {_unproven(found.others)}"
        else:
            message += f", which would have {found.count:,}{_meanwhile(found.others)}"
        return Reason("rule", message, rule.name, scene.service.name, _ids(found.others))

    def _nodes(self, nodes: Array) -> str:
        return _some(self._topology.names.take(nodes[:_NAMED]), len(nodes))


def _some(names: Sequence[str], count: int) -> str:
    return listed(names[:_NAMED], count, " and ")


def _ids(drains: Sequence[Taken]) -> tuple[str, ...]:
    return tuple(each.grant.id for each in drains if each.grant)


def _holders(drains: Sequence[Taken]) -> str:
    grants = [each.grant for each in drains if each.grant]
    names = [quoted(g.id) + (f" of {quoted(g.owner)}" if g.owner else "") for g in grants[:_NAMED]]
    return f"the drain{'s' * (len(grants) > 1)} {_some(names, len(grants))}"


def _meanwhile(drains: Sequence[Taken]) -> str:
    return f", together with {_holders(drains)}" if drains else ""


def _unproven(drains: Sequence[Taken]) -> str:
    return f"there are too many ways to combine {_holders(drains)} to rule that out"
