"""What a view has lost, as notices remember it: with dates, and with what was lost before."""

from dataclasses import dataclass
from typing import NamedTuple

from vfco_daemon.core.failures.dates import Dates, Held
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.graph.index_sets import union, within
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.incidents import Incident, find_incident
from vfco_daemon.oracle.view import View


class Moment(NamedTuple):
    """The network at one time, for any thread to read."""

    oracle: Oracle
    view: View
    holds: Snapshot


@dataclass(frozen=True)
class Outage(Incident):
    """`lost` is what notices call cut off. To the unreachable nodes it adds the failed ones that
    were unreachable once, which would otherwise seem restored.

    `nodes` and `links` say when each failure began. `groups` are those held down.
    """

    lost: Array
    nodes: Dates
    links: Dates
    groups: list[str]


def find_outage(moment: Moment, lost_before: Array) -> Outage:
    now, held = find_incident(moment.view), Held(moment.holds)
    lost = union(now.unreachable, within(now.failures.nodes, lost_before))
    return Outage(
        now.topology, now.failures, now.unreachable, now.dead_ends, lost, *held.dates(), held.groups
    )
