"""Where the drains meet the state, and a topology."""

from collections.abc import Iterable

from msgspec.structs import replace

from vfco_daemon.core.drain import Grant
from vfco_daemon.core.messages import Failure, Item, State
from vfco_daemon.core.policy.claims import HeldDrains, lacking
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology


def missing_items(grants: Iterable[Grant], topology: Topology) -> dict[str, list[Item]]:
    """By each drain's id, its items that the topology lacks."""
    return {grant.id: items for grant in grants if (items := lacking(topology, grant.claim))}


def with_planned(state: State, drains: HeldDrains, view: View) -> State:
    """Names the drain beside each failure that it explains in full."""
    if not drains.grants:
        return state
    topology, (of_node, of_link) = view.topology, drains.explained_in(view)

    def marked(failure: Failure) -> Failure:
        if not failure.known:
            return failure
        if failure.kind == "node":
            ids = {of_node.get(topology.index(str(failure.name)))}
        elif failure.kind == "link":
            ids = set(map(of_link.get, topology.find_links(failure.name)))
        else:
            nodes, links = topology.group_indices(str(failure.name))
            ids = {*map(of_node.get, nodes), *map(of_link.get, links)}
        return replace(failure, drain=ids.pop()) if len(ids) == 1 else failure

    return replace(
        state,
        failures=list(map(marked, state.failures)),
        other_failures=list(map(marked, state.other_failures)),
        outages=[replace(each, causes=list(map(marked, each.causes))) for each in state.outages],
    )
