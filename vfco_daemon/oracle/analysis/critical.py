"""Today's single points of failure, all at once, in near-linear time.

Join a source to whatever keeps nodes from being cut off. Failing v then cuts off exactly the nodes
that v dominates, and in an undirected graph a depth-first search gives the dominator tree. A node
that no path runs through hangs from the lowest common dominator of its neighbours.

With terminals, the source joins those. Without, it joins a centroid of each main piece: whichever
other vertex fails, the centroid's side stays the larger.
"""

from dataclasses import dataclass

import numpy as np

from vfco_daemon.graph.ancestors import forks
from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.traversal import label_components
from vfco_daemon.graph.trees import inherited, inverse, preorder, renumbered, subtree_sums
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.dfs.search import depth_first, low_lists


def rank_critical(
    graph: Graph, failed: Array, dead_edges: Array, terminals: Array, non_transit: Array
) -> tuple[Array, Array]:
    """The vertices whose failure would cut something off, worst first, and how many nodes each."""
    n = graph.num_nodes
    is_live = np.ones(n, np.bool_)
    is_live[failed] = False
    is_non_transit = np.zeros(n, np.bool_)
    is_non_transit[non_transit] = True
    # Nothing is gained by a path through a terminal, so a non-transit one needs no care.
    is_non_transit[terminals] = False

    pairs = graph.pairs()
    survives = is_live[pairs[:, 0]] & is_live[pairs[:, 1]]
    if len(dead_edges):
        survives[np.searchsorted(pairs @ np.array([n, 1]), dead_edges @ np.array([n, 1]))] = False
    non_transit_ends = is_non_transit[pairs].sum(axis=1)
    edges = pairs[survives & (non_transit_ends == 0)]
    uplinks = pairs[survives & (non_transit_ends == 1)]
    uplinks = np.where(is_non_transit[uplinks[:, :1]], uplinks, uplinks[:, ::-1])

    if len(terminals) or not n:
        losses = _Dominators(n, edges, terminals[is_live[terminals]], uplinks).losses()
    else:
        intact = Graph.from_pairs(n, pairs[non_transit_ends == 0]) if len(non_transit) else graph
        original = label_components(intact.indptr, intact.indices)[0]
        losses = _losses_by_size(n, edges, _Pieces.of_graph(n, edges, is_live, original), uplinks)
    nodes = np.flatnonzero(losses)
    nodes = nodes[np.argsort(-losses[nodes], kind="stable")]
    return nodes, losses[nodes]


class _Dominators:
    """The dominator tree from a source. `place[v]` is v's preorder number in the search."""

    def __init__(self, n: int, edges: Array, fed: Array, uplinks: Array) -> None:
        graph = Graph.from_pairs(n + 1, np.vstack((edges, np.column_stack((fed, 0 * fed - 1)))) + 1)
        order, self.parent, back = depth_first(graph.indptr, graph.indices)
        self.place = inverse(order)[1:]
        self.size = subtree_sums(self.parent)
        starts_block = low_lists(self.parent, back.reshape(-1), 1)[:, 0] > n
        dominator = inherited(self.parent, np.where(starts_block, self.parent, -1))
        self.nodes = subtree_sums(dominator)

        # The non-transit nodes that are fed, each with the place of its lowest dominator.
        uplinks = uplinks[self.place[uplinks[:, 1]] < self.size[0]]
        self.non_transit, which = np.unique(uplinks[:, 0], return_inverse=True)
        self.hangs_from = np.zeros(0, np.int32)
        if len(self.non_transit):
            number = preorder(dominator, self.nodes, np.arange(n + 1, dtype=np.int32))
            ends = number[self.place[uplinks[:, 1]]]
            first = np.full(len(self.non_transit), n, np.int32)
            last = np.zeros(len(self.non_transit), np.int32)
            np.minimum.at(first, which, ends)
            np.maximum.at(last, which, ends)
            old = inverse(number)
            self.hangs_from = old[forks(renumbered(dominator[old], number), first, last)[0]]
        self.non_transit_below = subtree_sums(
            dominator, np.bincount(self.hangs_from, minlength=n + 1)
        )

    def losses(self) -> Array:
        lost = (self.nodes - 1 + self.non_transit_below)[self.place]
        return np.where(self.place < self.size[0], lost, 0)


@dataclass(frozen=True)
class _Pieces:
    """`of[v]` is v's piece. The other arrays have an entry for each piece."""

    of: Array
    size: Array
    centroid: Array
    is_main: Array
    rival_size: Array  # for a main piece: of the next largest from its original component
    rival: Array  # that piece, or -1 if several tie

    @classmethod
    def of_graph(cls, n: int, edges: Array, is_live: Array, original: Array) -> "_Pieces":
        graph = Graph.from_pairs(n, edges)
        order, parent, _ = depth_first(graph.indptr, graph.indices)
        below = subtree_sums(parent)
        roots = np.flatnonzero(parent < 0)
        piece = np.cumsum(parent < 0) - 1
        heavy = np.flatnonzero(2 * below > below[roots][piece])
        deepest = heavy[np.diff(piece[heavy], append=len(roots)) > 0]
        size = below[roots] * is_live[order[roots]]
        best, runner_up = best_two(original[order[roots]], size)
        is_main = np.zeros(len(roots), np.bool_)
        is_main[best[best >= 0]] = True
        rival, _ = best_two(original[order[roots]], np.where(is_main, 0, size))
        own = original[order[roots]]
        return cls(piece[inverse(order)], size, order[deepest], is_main, runner_up[own], rival[own])


def best_two(group: Array, size: Array, count: int = 0) -> tuple[Array, Array]:
    """For each group: its strictly largest member of positive size or -1, and the second size."""
    count = max(count, group.max(initial=-1) + 1)
    largest = np.zeros(count, size.dtype)
    np.maximum.at(largest, group, size)
    best = np.full(count, -1)
    leading = np.flatnonzero(size == largest[group])
    best[group[leading]] = leading
    second = np.zeros(count, size.dtype)
    np.maximum.at(second, group, np.where(best[group] == np.arange(len(group)), 0, size))
    return np.where(largest > second, best, -1), second


def _losses_by_size(n: int, edges: Array, pieces: _Pieces, uplinks: Array) -> Array:
    tree = _Dominators(n, edges, pieces.centroid[pieces.is_main], uplinks)
    losses = tree.losses()
    count = len(pieces.size)
    piece_at = np.full(n + 1, -1)
    piece_at[tree.place] = pieces.of
    centroid_at = tree.place[pieces.centroid]

    # The non-transit nodes that one main piece alone feeds, by their uplinks.
    feeder = np.full(n, -1)
    feeder[tree.non_transit] = piece_at[tree.hangs_from]
    uplinks = uplinks[feeder[uplinks[:, 0]] >= 0]
    fed_by = feeder[uplinks[:, 0]]

    def non_transit_saved(by_uplink: Array) -> Array:
        return np.bincount(feeder[np.unique(uplinks[by_uplink, 0])], minlength=count)

    # What would be left of each main piece. When the centroid fails, that is its largest branch.
    remaining = pieces.size[pieces.of] - tree.nodes[tree.place]
    branches = np.flatnonzero((tree.parent > 0) & (tree.parent == centroid_at[piece_at]))
    best, second = best_two(piece_at[branches], tree.size[branches], count)
    branch = np.append(branches, 0)[best]
    remaining[pieces.centroid] = np.where(best >= 0, tree.size[branch], second)
    stays_main = remaining > pieces.rival_size[pieces.of]
    stays_main[pieces.centroid[best < 0]] = False

    everything = pieces.size - 1 + tree.non_transit_below[centroid_at]
    offset = tree.place[uplinks[:, 1]] - branch[fed_by]
    in_branch = (offset >= 0) & (offset < tree.size[branch[fed_by]])
    losses[pieces.centroid] = everything - tree.size[branch] - non_transit_saved(in_branch)

    rival_wins = (remaining < pieces.rival_size[pieces.of]) & (pieces.rival[pieces.of] >= 0)
    on_rival = non_transit_saved(pieces.of[uplinks[:, 1]] == pieces.rival[fed_by])
    overtaken = everything[pieces.of] - rival_wins * on_rival[pieces.of]
    return np.where(stays_main, losses, overtaken) * pieces.is_main[pieces.of]
