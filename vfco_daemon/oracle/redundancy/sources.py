"""What keeps a node from being cut off: the terminals, or else the main pieces.

A main piece is the strictly largest that is left of an original component. Its centroid stands in
for a terminal, for as long as the centroid's side stays the main piece.
"""

import numpy as np

from vfco_daemon.graph.trees import subtree_sums
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.analysis.critical import best_two
from vfco_daemon.oracle.redundancy.dominators import Dominators
from vfco_daemon.oracle.redundancy.network import Network, run_ends
from vfco_daemon.oracle.redundancy.search import search


class MainPieces:
    """The dominator tree from the centroids. The arrays are by its places.

    `piece` is each place's piece, `size` that piece's transit nodes, and `rival` those of the next
    largest piece of its original component.
    """

    def __init__(self, network: Network, failed: Array, *, with_high: bool) -> None:
        graph = network.graph
        nodes = np.flatnonzero(network.is_live & network.is_transit).astype(np.int32)
        place, vertex, parent, _ = search(graph.indptr, graph.indices, failed, nodes)
        below = subtree_sums(parent, vertex < network.num_nodes)
        # The root is piece 0.
        piece, tops = np.cumsum(parent == 0), np.flatnonzero(parent <= 0)
        size = below[tops]
        heavy = np.flatnonzero(2 * below > size[piece])
        heavy = heavy[heavy > 0]
        centroids = vertex[heavy[run_ends(piece[heavy])]]
        original = network.original[vertex[tops[1:]]]
        best, second = best_two(original, size[1:])
        self.tree = Dominators(network, centroids[best[best >= 0]], failed, with_high=with_high)
        self.piece = piece[np.append(place, 0)[self.tree.vertex]]
        self.size, self.rival = size[self.piece], np.append(0, second[original])[self.piece]

    def may_move(self, places: Array | slice, lost: Array, largest_lost: Array) -> Array:
        """Whether the centroid's side is no longer strictly largest once it has lost so many."""
        moves: Array = self.size[places] - lost <= np.maximum(self.rival[places], largest_lost)
        return moves

    def movers(self) -> Array:
        """For each place, whether its failure may cut off other nodes than it dominates."""
        weight = self.tree.weight
        return self.may_move(slice(None), weight, weight - self.tree.is_node)


def fed_tree(
    network: Network, failed: Array, *, with_high: bool = False
) -> tuple[Dominators, MainPieces | None]:
    """The dominator tree of all that is not cut off once `failed` have failed too."""
    if network.has_terminals:
        return Dominators(network, network.live_terminals, failed, with_high=with_high), None
    pieces = MainPieces(network, failed, with_high=with_high)
    return pieces.tree, pieces
