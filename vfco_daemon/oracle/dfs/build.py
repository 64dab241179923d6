"""Preprocessing: the arrays that `Forest` describes, in near-linear time."""

import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.trees import inverse, path_sums, preorder, renumbered, subtree_sums
from vfco_daemon.native.arrays import Array, prefix_sums
from vfco_daemon.oracle.dfs import search
from vfco_daemon.oracle.dfs.wavelet import build_wavelet

# A low list of k entries serves k failures. The rest keeps hubs cheap somewhat past k.
SPARE_LOWS = 4
MAX_LOWS = 16


def build_forest(
    graph: Graph, k: int, terminals: Array | None = None, weights: Array | None = None
) -> dict[str, Array]:
    """`terminals` and `weights` give how many terminals and nodes each vertex stands for."""
    order, parent, back = search.depth_first(graph.indptr, graph.indices)
    size = subtree_sums(parent)
    hub_children, lows = _sort_hub_children(
        parent,
        search.low_lists(parent, back.reshape(-1), min(k + SPARE_LOWS, MAX_LOWS)),
        size if weights is None else subtree_sums(parent, weights[order]),
        None if terminals is None else subtree_sums(parent, terminals[order]),
    )
    number = preorder(parent, size, _sibling_order(parent, size, hub_children))

    # The rows of the children's table follow the hubs' new order.
    lows = lows[np.argsort(number[parent[hub_children]], kind="stable")]
    reached = lows < len(number)
    lows[reached] = number[lows[reached]]
    old = inverse(number)
    order, parent, size, back = order[old], renumbered(parent[old], number), size[old], number[back]

    depth = path_sums(parent)
    shortest_first = back[np.argsort(depth[back[:, 0]] - depth[back[:, 1]])]
    witness = search.witnesses(parent, shortest_first.reshape(-1))
    vertices, children = search.records(order, parent, size, witness.reshape(-1))
    points = Graph.from_pairs(len(order), back)
    nothing = np.empty(0, np.int32)
    return {
        "vertices": vertices,
        "children": children,
        "lows": lows,
        "position": inverse(order),
        "order": order,
        "first_point": points.indptr,
        "points": points.indices,
        "wavelet": build_wavelet(points.indices, len(order)),
        "terminals_before": nothing if terminals is None else prefix_sums(terminals[order]),
        "nodes_before": nothing if weights is None else prefix_sums(weights[order]),
        "roots": np.flatnonzero(parent < 0).astype(np.int32),
    }


def _sort_hub_children(
    parent: Array, lows: Array, nodes: Array, terminals: Array | None
) -> tuple[Array, Array]:
    """By low list; then those with a terminal first, and the largest first, as a lot needs."""
    is_hub = np.bincount(parent + 1, minlength=1) > search.HUB_ABOVE
    is_hub[0] = False
    children = np.flatnonzero(is_hub[parent + 1]).astype(np.int32)
    keys = [-nodes[children]]
    if terminals is not None:
        keys.append(terminals[children] == 0)
    children = children[np.lexsort([*keys, *lows[children].T[::-1]])]
    return children, lows[children]


def _sibling_order(parent: Array, size: Array, hub_children: Array) -> Array:
    roots = np.flatnonzero(parent < 0)
    others = parent >= 0
    others[hub_children] = False
    largest_first = roots[np.argsort(-size[roots], kind="stable")]
    return np.concatenate((largest_first, hub_children, np.flatnonzero(others)), dtype=np.int32)
