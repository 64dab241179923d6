"""What of each drain is down. The state cannot tell: it is one service's, which may lack links."""

import numpy as np

from vfco_daemon.core.fields import AsOf
from vfco_daemon.core.messages import Drained, DrainedItems
from vfco_daemon.core.policy.present import Present


def drained(present: Present, as_of: AsOf) -> Drained:
    whole, topology = present.whole, present.whole.topology
    ways = [whole, *(whole.change_by_index(*change) for change in present.doubts)]
    nodes = np.unique(np.concatenate([way.failed_indices() for way in ways]))
    links = np.unique(np.concatenate([way.failed_link_indices() for way in ways]))
    ends, found = topology.link_ends[links], {}
    for grant, each in zip(present.drains.grants, present.drains.taken, strict=True):
        at_nodes = set(links[np.isin(ends, each.nodes).any(axis=1)].tolist()) - each.links_down
        own = np.intersect1d(links, each.links).tolist()
        found[grant.id] = DrainedItems(
            topology.names.take(np.intersect1d(nodes, each.nodes)),
            [topology.link_name(link) for link in sorted({*own, *at_nodes})],
        )
    return Drained(found, as_of)
