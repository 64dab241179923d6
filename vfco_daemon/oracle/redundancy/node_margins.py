"""Each node's margin: its number of disjoint paths to the terminals, counted up to three."""

import numpy as np

from vfco_daemon.errors import ArgumentError
from vfco_daemon.graph.trees import inherited
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy.cuts import Cuts
from vfco_daemon.oracle.redundancy.dominators import Dominators, dominators_of
from vfco_daemon.oracle.redundancy.network import Check, Network, ViewLike, never_stop, run_starts
from vfco_daemon.oracle.redundancy.search import search, subtree_minima


def margins(view: ViewLike, *, check: Check | None = None) -> Array:
    """By index: 0 for a node that has failed or is cut off, else 1, 2, or 3 for three and more."""
    check = check or never_stop
    network, safe = _network_of(view)
    check()
    tree = Dominators(network, network.live_terminals, network.none_failed(), with_high=True)
    check()
    cuts = Cuts(tree)
    check()
    result = np.zeros(network.num_nodes, np.int8)
    by_place = np.where(tree.dominator > safe, 1, 3 - cuts.is_cut_off())
    result[tree.vertex[tree.is_node]] = by_place[tree.is_node]
    if len(tree.fed):
        check()
        has_two = (tree.branches.count == 2) | cuts.is_fed_node_cut_off()
        result[tree.fed] = np.where(tree.hangs_from > safe, 1, 3 - has_two)
    return result


def at_risk(view: ViewLike, *, check: Check | None = None) -> Array:
    """The nodes of margin 1, ascending. It takes one search, and no look at pairs."""
    check = check or never_stop
    network, safe = _network_of(view)
    check()
    graph = network.graph
    place, vertex, parent, reach = search(
        graph.indptr, graph.indices, network.none_failed(), network.live_terminals
    )
    check()
    dominator = dominators_of(parent, subtree_minima(parent, reach))
    is_at_risk = np.zeros(network.num_vertices, np.bool_)
    is_at_risk[vertex[dominator > safe]] = True
    if len(network.uplinks):
        top = inherited(dominator, np.where(dominator <= safe, np.arange(len(parent)), -1))
        ends = place[network.uplinks]
        nodes, tops = network.uplink_of[ends >= 0], top[ends[ends >= 0]]
        starts = run_starts(nodes)
        has_one = np.minimum.reduceat(tops, starts) == np.maximum.reduceat(tops, starts)
        is_at_risk[nodes[starts]] = has_one
    return np.flatnonzero(is_at_risk[: network.num_nodes]).astype(np.int32)


def _network_of(view: ViewLike) -> tuple[Network, int]:
    """The network, and the last place that cannot fail: the root's, or a lone terminal's."""
    if not len(view.terminal_indices):
        raise ArgumentError(
            "a margin counts a node's paths to the terminals, and this network has none; "
            "name its gateways or core nodes as terminals"
        )
    network = Network(view, with_links=False)
    return network, int(network.has_lone_terminal)
