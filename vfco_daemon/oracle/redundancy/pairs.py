"""Every pair of items that cuts off some node which neither cuts off alone, each pair once."""

from collections.abc import Iterator

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy.cuts import Cuts
from vfco_daemon.oracle.redundancy.items import Catalogue
from vfco_daemon.oracle.redundancy.network import Check
from vfco_daemon.oracle.redundancy.searched_pairs import SearchedPairs, may_move_main_piece
from vfco_daemon.oracle.redundancy.sources import fed_tree
from vfco_daemon.oracle.redundancy.tree_pairs import CutPairs, uplink_pairs


class Pairs:
    """`lists` has those that can be too many to write out, and `batches` yields the others."""

    def __init__(self, catalogue: Catalogue, check: Check) -> None:
        self._check = check
        network = catalogue.network
        check()
        tree, pieces = fed_tree(network, network.none_failed(), with_high=True)
        check()
        self.cuts = Cuts(tree)
        check()
        is_wanted = catalogue.is_wanted(tree.vertex)
        is_searched = may_move_main_piece(self.cuts, pieces)
        firsts = np.sort(tree.vertex[is_wanted & is_searched])
        self._searched = SearchedPairs(catalogue, tree, pieces, firsts)
        self._is_in_tree = is_wanted & ~is_searched
        self.lists = CutPairs(self.cuts, self._is_in_tree)
        self.num_batches = self._searched.num_searches + 2

    def batches(self) -> Iterator[tuple[Array, Array]]:
        """As `SearchedPairs.batches`; at most `num_batches` of them."""
        if len(self.cuts.tree.fed):
            self._check()
            yield uplink_pairs(self.cuts, self._is_in_tree)
        yield from self._searched.batches(self._check)
