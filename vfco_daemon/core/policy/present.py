"""All that a verdict rests on, at one moment. It never changes, so any thread may judge by it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from vfco_daemon.core.drain import Decision, Reason, Wanted
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.fields import Name
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.policy.claims import HeldDrains, Taken, claim_of, joined, ordered, resolve
from vfco_daemon.core.policy.judging import Judge
from vfco_daemon.core.policy.model import Policy, Service
from vfco_daemon.core.policy.returning import Indices, behind_drains, failed_since
from vfco_daemon.core.policy.scene import Scene, links_of
from vfco_daemon.errors import ArgumentError, LimitError
from vfco_daemon.oracle.view import View

# Nodes down and up, and links down and up, by their indices in the whole network.
Change: TypeAlias = tuple[Sequence[int], Sequence[int], Sequence[int], Sequence[int]]


@dataclass(frozen=True)
class Present:
    """`whole` is the view of the whole network, and `views` has each service's.

    Each of `doubts` leads to another way that things may stand, as with the suspects failed too.
    `holds` tells when each failure began, where a verdict needs that.
    """

    policy: Policy
    whole: View
    views: Mapping[str, View]
    doubts: Sequence[Change]
    drains: HeldDrains
    holds: Snapshot | None = None

    @classmethod
    def of(cls, policy: Policy, whole: View) -> "Present":
        """With these failures, and no doubts or drains."""
        nodes, links = whole.failed_indices(), whole.failed_link_indices()
        views = {
            name: service.oracle.fail_by_index(nodes, service.own_links(links))
            for name, service in policy.services.items()
        }
        return cls(policy, whole, views, (), HeldDrains(whole.topology))

    def ways(self, service: Service, assume_down: Sequence[Name] = ()) -> list[View]:
        """The present view comes first."""
        view = self.views[service.name]
        ways = [view, *(_changed(service, view, change) for change in self._changes)]
        return [each.what_if(assume_down).view for each in ways] if assume_down else ways

    def judge(self, only: str | None = None, assume_down: Sequence[Name] = ()) -> Judge:
        """For every service, or `only` one."""
        policy, held = self.policy, self.drains.taken
        others = (self.whole.change_by_index(*change) for change in self._changes)
        explained = [self._explained, *map(self.drains.explained_in, others)]
        assumed = set(map(policy.oracle.topology.index, assume_down))
        scenes = {}
        for service in policy.services.values() if only is None else [policy.service(only)]:
            bases = []
            ways = self.ways(service, assume_down)
            for way, (nodes, links) in zip(ways, explained, strict=True):
                # What a drain has taken down will come back, and must not come back cut off.
                if nodes or links:
                    back = (), [*nodes.keys() - assumed], (), [*links]
                    bases.append(_changed(service, way, back))
                # A drain that is down in part is in none of the combinations on top of that.
                if not ((nodes or links) and self.drains.are_whole(nodes, links)):
                    bases.append(way)
            scenes[service.name] = [Scene(service, base, held) for base in bases]
        return Judge(policy, scenes, held)

    @cached_property
    def _explained(self) -> tuple[dict[int, str], dict[int, str]]:
        return self.drains.explained_in(self.whole)

    @cached_property
    def _returning(self) -> Indices:
        """The failures that no drain explains, and that may yet end with one."""
        nodes, links = failed_since(self.drains, self.holds) if self.holds else (set(), set())
        own_nodes, own_links = self._explained
        down = Taken(ordered([*own_nodes, *nodes]), ordered([*own_links, *links]))
        drained = links_of(self.drains.taken)
        if len(down.nodes) or len(down.links) or len(drained):
            for name, service in self.policy.services.items():
                nodes.update(behind_drains(service, self.views[name], down, drained))
        return nodes, links

    @cached_property
    def _changes(self) -> Sequence[Change]:
        """The doubts; and each way again, without the failures that may end with a drain."""
        nodes, links = self._returning
        if not (nodes or links):
            return self.doubts
        ways: list[Change] = [((), (), (), ()), *self.doubts]
        ended = [(a, [*nodes.union(b)], c, [*links.union(d)]) for a, b, c, d in ways]
        return [*self.doubts, *ended]

    def admit(self, wanted: Wanted, limits: Limits, ignoring: str | None = None) -> Decision:
        topology = self.policy.oracle.topology
        new = resolve(
            topology, wanted.nodes, wanted.links, wanted.groups, wanted.select, wanted.accept
        )
        if not (size := len(new.nodes) + len(new.links)):
            raise ArgumentError("a drain needs at least one node or link")
        for count, what in ((size, "nodes and links"), (len(new.accept), "nodes in `accept`")):
            if count > limits.max_drain_items:
                raise LimitError(
                    f"the drain has {count:,} {what}, past the limit of {limits.max_drain_items:,}"
                )
        others = [grant for grant in self.drains.grants if grant.id != ignoring]
        if len(others) >= limits.max_drains:
            raise LimitError(f"{len(others):,} drains are held, which is the limit")
        present = self
        if len(others) < len(self.drains.grants):
            present = replace(self, drains=HeldDrains(topology, others, self.drains))
        reasons = tuple(present.judge().reasons(new))
        (nodes, links), (own_nodes, own_links) = present._returning, present._explained
        returning = Taken(ordered([*nodes, *own_nodes]), ordered([*links, *own_links]))
        claim = claim_of(new, self.whole, returning)
        return Decision(claim, reasons, not (reasons and self._is_never(new)))

    def _is_never(self, new: Taken) -> bool:
        scenes = {name: [Scene(s, s.intact, ())] for name, s in self.policy.services.items()}
        return any(Judge(self.policy, scenes, ()).reasons(new))

    def risks(self) -> dict[str, tuple[Reason, ...]]:
        """Each drain is judged again, as if it came last. What any of them accepts is no risk."""
        held = self.drains.taken
        if not held:
            return {}
        judge, accepted = self.judge(), np.unique(joined(each.accept for each in held))
        found = {}
        for at, (grant, each) in enumerate(zip(self.drains.grants, held, strict=True)):
            again = replace(each, accept=accepted) if len(accepted) else each
            # No failure is to blame for a drain that was forced and could never be safe.
            if (reasons := tuple(judge.reasons(again, at))) and not (
                grant.forced and self._is_never(each)
            ):
                found[grant.id] = reasons
        return found


def _changed(service: Service, view: View, change: Change) -> View:
    down, up, links_down, links_up = change
    return view.change_by_index(
        down, up, service.own_links(links_down), service.own_links(links_up)
    )
