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
# Lists are made longer where this many children of one hub have the same full list.
CROWD = 16
MAX_CROWDED_LOWS = 256


def build_forest(
    graph: Graph, k: int, terminals: Array | None = None, weights: Array | None = None
) -> dict[str, Array]:
    """`terminals` and `weights` give how many terminals and nodes each vertex stands for."""
    order, parent, back = search.depth_first(graph.indptr, graph.indices)
    size = subtree_sums(parent)
    nodes = size if weights is None else subtree_sums(parent, weights[order])
    held = None if terminals is None else subtree_sums(parent, terminals[order])
    length = min(k + SPARE_LOWS, MAX_LOWS)
    # The lists of all vertices are held at once, so the graph's size bounds their length.
    longest = min(MAX_CROWDED_LOWS, max(1 << 24, 4 * len(graph.indices)) // max(len(order), 1))
    while True:
        lows = search.low_lists(parent, back.reshape(-1), length)
        hub_children, lows = _sort_hub_children(parent, lows, nodes, held)
        length *= 2
        if length > longest or not _is_crowded(parent[hub_children], lows):
            break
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
    """By low list; then, as in a ComponentSet, those with a terminal and the largest first."""
    is_hub = np.bincount(parent + 1, minlength=1) > search.HUB_ABOVE
    is_hub[0] = False
    children = np.flatnonzero(is_hub[parent + 1]).astype(np.int32)
    keys = [-nodes[children]]
    if terminals is not None:
        keys.append(terminals[children] == 0)
    children = children[np.lexsort([*keys, *lows[children].T[::-1]])]
    return children, lows[children]


def _is_crowded(hubs: Array, lows: Array) -> bool:
    """Whether failing one low list would leave a crowd of children to be handled one by one.

    That is so for the leaves of a fabric with more spines than a list has entries.
    """
    full = lows[:, -1] != search.PADDING
    hubs, lows = hubs[full], lows[full]
    kind = np.cumsum((lows[1:] != lows[:-1]).any(axis=1), dtype=np.int64)
    return bool(np.unique(kind << 32 | hubs[1:], return_counts=True)[1].max(initial=0) >= CROWD)


def _sibling_order(parent: Array, size: Array, hub_children: Array) -> Array:
    roots = np.flatnonzero(parent < 0)
    others = parent >= 0
    others[hub_children] = False
    largest_first = roots[np.argsort(-size[roots], kind="stable")]
    return np.concatenate((largest_first, hub_children, np.flatnonzero(others)), dtype=np.int32)
