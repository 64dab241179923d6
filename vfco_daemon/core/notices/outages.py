"""What a view has lost, as notices remember it: with dates, and with what was lost before."""

from dataclasses import dataclass
from typing import NamedTuple

from vfco_daemon.core.failures.dates import Dates, Held
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.policy.model import Service
from vfco_daemon.graph.index_sets import flooded, union, within
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.incidents import Failures, Incident, find_incident
from vfco_daemon.oracle.view import View


class Moment(NamedTuple):
    """The network at one time, for any thread to read."""

    oracle: Oracle
    view: View
    holds: Snapshot
    service: Service | None = None

    def narrowed(self) -> "Moment":
        """With the holds as its service sees them. That takes a pass over all of them."""
        if self.service is None or self.holds.topology is self.oracle.topology:
            return self
        return self._replace(holds=self.holds.over(self.oracle.topology, self.service.link_of))

    @property
    def is_for(self) -> Array | None:
        return None if self.service is None else self.service.is_for


@dataclass(frozen=True)
class Outage(Incident):
    """`lost` is what notices call cut off. To the unreachable nodes it adds the failed ones that
    were unreachable once, which would otherwise seem restored.

    `nodes` and `links` say when each failure began. `groups` are those held down. Only the
    nodes that `is_for` marks, if it is given, are ever `lost`.
    """

    lost: Array
    nodes: Dates
    links: Dates
    groups: list[str]
    is_for: Array | None = None

    def own(self, nodes: Array) -> Array:
        return nodes if self.is_for is None else nodes[self.is_for[nodes]]

    def causes(self, part: Array) -> Failures:
        return super().causes(self._with_the_nodes_between(part))

    def touched_by(self, causes: Failures) -> Array:
        return self.own(self._with_the_nodes_between(super().touched_by(causes)))

    def _with_the_nodes_between(self, part: Array) -> Array:
        """A cause may touch only nodes that do not count, such as a lost server's switch."""
        if self.is_for is None:
            return part
        starts = within(part, self.unreachable)
        return union(part, flooded(self.topology.graph, starts, self.unreachable))


def find_outage(moment: Moment, lost_before: Array) -> Outage:
    now, held = find_incident(moment.view), Held(moment.holds)
    lost = union(now.unreachable, within(now.failures.nodes, lost_before))
    if moment.is_for is not None:
        lost = lost[moment.is_for[lost]]
    return Outage(
        now.topology,
        now.failures,
        now.unreachable,
        now.dead_ends,
        lost,
        *held.dates(),
        held.groups,
        moment.is_for,
    )
