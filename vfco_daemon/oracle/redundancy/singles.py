"""The single nodes, links and groups whose failure would cut something off."""

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy.items import Catalogue
from vfco_daemon.oracle.redundancy.network import Check
from vfco_daemon.oracle.redundancy.sources import fed_tree


def single_rows(catalogue: Catalogue, check: Check) -> Array:
    """Rows of a count and an item, in no order."""
    groups = catalogue.group_numbers()
    found = [(groups, _tried(catalogue, groups, check))]
    if "node" in catalogue.kinds:
        check()
        found.append(catalogue.view.critical_indices())
    if "link" in catalogue.kinds:
        check()
        found.append(_links(catalogue, check))
    items, counts = map(np.concatenate, zip(*found, strict=True))
    return np.column_stack((counts, items))[counts > 0]


def _links(catalogue: Catalogue, check: Check) -> tuple[Array, Array]:
    network = catalogue.network
    tree, pieces = fed_tree(network, network.none_failed())
    places = np.flatnonzero(~tree.is_node)[1:]
    counts = tree.losses[places]
    if pieces is not None:
        # A link that moves the main piece loses all of it. What is saved depends only on whether
        # the rival takes over, so one link speaks for all its like.
        moves = pieces.movers()[places]
        movers = places[moves]
        is_overtaken = pieces.size[movers] - tree.weight[movers] < pieces.rival[movers]
        _, first, like = np.unique(
            2 * pieces.piece[movers] + is_overtaken, return_index=True, return_inverse=True
        )
        counts[moves] = _tried(catalogue, tree.vertex[movers[first]], check)[like]
    return tree.vertex[places], counts


def _tried(catalogue: Catalogue, items: Array, check: Check) -> Array:
    counts = np.zeros(len(items), np.int64)
    for i, item in enumerate(items.tolist()):
        check()
        counts[i] = catalogue.impact(item).num_newly_cut_off
    return counts
