"""The failures that a drain does not explain, and that may yet end with it.

A ping misses all that lies behind a drain, and an item that had failed before its drain may since
have been mended and taken down. These will come back, and must not come back cut off.
"""

from typing import TypeAlias

import numpy as np

from vfco_daemon.core.failures.dates import Held
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.policy.claims import EMPTY, HeldDrains, Taken, joined
from vfco_daemon.core.policy.model import Service
from vfco_daemon.graph.index_sets import without
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents import find_incident
from vfco_daemon.oracle.view import View

# Nodes and links, by their indices in the whole network.
Indices: TypeAlias = tuple[set[int], set[int]]


def needs_dates(drains: HeldDrains) -> bool:
    return any(g.claim.nodes_down or g.claim.links_down or g.claim.accept for g in drains.grants)


def failed_since(drains: HeldDrains, holds: Snapshot) -> Indices:
    """Of what a drain accepts or found down, what has failed since its grant or was in doubt.

    The clocks may disagree, so this only ever adds a way that things may stand.
    """
    of_nodes, of_links = Held(holds).dates()
    nodes: set[int] = set()
    links: set[int] = set()
    for grant, each in zip(drains.grants, drains.taken, strict=True):
        if not (len(each.accept) or each.nodes_down or each.links_down):
            continue
        for found, dates, indices in (
            (nodes, of_nodes, joined([each.accept, np.fromiter(each.nodes_down, np.int32)])),
            (links, of_links, np.fromiter(each.links_down, np.int32)),
        ):
            if len(indices):
                found.update(indices[np.array(dates.of(indices)) >= grant.since].tolist())
        links.update(holds.links.keys() & each.links_in_doubt)
    return nodes, links


def behind_drains(service: Service, view: View, explained: Taken, drained: Array) -> list[int]:
    """The failed nodes that would be in reach if they, and what the drains explain, were up.

    The `drained` links may be down unreported, where nothing but a ping watches.
    """
    unseen = service.own_links(drained)
    worst = view.change_by_index(EMPTY, EMPTY, unseen, EMPTY) if len(unseen) else view
    behind = without(find_incident(worst).behind, explained.nodes)
    if not len(behind):
        return []
    links = service.own_links(explained.links)
    back = view.change_by_index(EMPTY, joined([behind, explained.nodes]), EMPTY, links)
    names = view.topology.names.take(behind)
    return [v for v, name in zip(behind.tolist(), names, strict=True) if not back.is_cut_off(name)]
