"""The pairs that the tree cannot give. One search finds every vertex that pairs with one item.

Groups need that. So, without terminals, do the vertices that could move the main piece.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from vfco_daemon.errors import LimitError
from vfco_daemon.graph.traversal import label_components
from vfco_daemon.graph.trees import inherited, subtree_sums
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy import group_pairs
from vfco_daemon.oracle.redundancy.cuts import Cuts
from vfco_daemon.oracle.redundancy.dominators import Dominators
from vfco_daemon.oracle.redundancy.items import Catalogue, pair_rows
from vfco_daemon.oracle.redundancy.network import Check
from vfco_daemon.oracle.redundancy.search import subtree_minima
from vfco_daemon.oracle.redundancy.sources import MainPieces, fed_tree
from vfco_daemon.wording import counted

# Searches times the nodes and links of the network, which counts as no smaller than the least size.
MAX_WORK = 250_000_000
_LEAST_SIZE = 5_000
MAX_WHAT_IFS = 250_000

_NAME_TERMINALS = "name terminals, which makes this fast"


def may_move_main_piece(cuts: Cuts, pieces: MainPieces | None) -> Array:
    """Flags places, so that no two others can move a main piece, alone or together."""
    tree = cuts.tree
    if pieces is None:
        return np.zeros(len(tree), np.bool_)
    # Two vertices that form no cut lose at most twice what the heavier one dominates.
    flags = pieces.may_move(slice(None), 2 * tree.weight, tree.weight)
    between = cuts.nodes_between(cuts.first, np.arange(len(cuts)))
    lost = between + tree.weight[cuts.upper[cuts.first]] + tree.weight[cuts.lower]
    flags[cuts.lower[pieces.may_move(cuts.lower, lost, lost)]] = True
    return flags


class SearchedPairs:
    """Every pair with a group, or with one of the vertices `firsts`, which ascend."""

    def __init__(
        self, catalogue: Catalogue, tree: Dominators, pieces: MainPieces | None, firsts: Array
    ) -> None:
        self._catalogue, self._tree = catalogue, tree
        self._network = network = catalogue.network
        self._firsts = np.concatenate((firsts, catalogue.group_numbers()))
        num_groups = len(catalogue.groups)
        self.num_searches = len(self._firsts)
        if network.has_terminals:
            self.num_searches += group_pairs.num_searches(num_groups)
        self._refuse_much_work(len(firsts), num_groups)
        self._num_what_ifs = 0
        if not network.has_terminals:
            self._expect_what_ifs(num_groups * (num_groups - 1) // 2)

        self._fed, dominators = tree.reached()
        self._dominator_of = np.full(network.num_vertices, -1, np.int32)
        self._dominator_of[self._fed] = dominators
        self._is_mover = np.zeros(network.num_vertices + 1, np.bool_)
        if pieces is not None:
            self._is_mover[tree.vertex] = pieces.movers()

    def _refuse_much_work(self, num_vertices: int, num_groups: int) -> None:
        topology = self._network.topology
        most = MAX_WORK // max(topology.num_nodes + topology.num_links, _LEAST_SIZE)
        if self.num_searches > most:
            cause, advice = f"of {counted(num_groups, 'group')}", "leave groups out"
            if num_vertices > num_groups:
                cause, advice = "without terminals", _NAME_TERMINALS
            raise LimitError(
                f"the pairs {cause} take {self.num_searches:,} searches, past the limit of "
                f"{most:,} for a network of this size; {advice}"
            )

    def _expect_what_ifs(self, count: int) -> None:
        self._num_what_ifs += count
        if self._num_what_ifs > MAX_WHAT_IFS:
            raise LimitError(
                f"without terminals, more than {MAX_WHAT_IFS:,} pairs would have to be tried one "
                f"by one, which is the limit; {_NAME_TERMINALS}"
            )

    def batches(self, check: Check) -> Iterator[tuple[Array, Array]]:
        """Rows of pairs, a batch for each search and perhaps one more.

        Each row has a key. Where rows share one, the worst cuts off all that the others do.
        """
        network = self._network
        is_second = self._catalogue.is_wanted(np.arange(network.num_vertices + 1))
        doubts: list[tuple[int, int]] = []
        # The groups go first, since they pair with every vertex.
        for first in self._firsts[::-1].tolist():
            check()
            if first < network.num_vertices:
                is_second[first] = False
            rows, keys, doubtful = self._search(first, is_second)
            self._expect_what_ifs(len(doubtful))
            doubts += [(second, first) for second in doubtful.tolist()]
            yield rows, keys
        if network.has_terminals:
            for rows in group_pairs.group_pairs(self._catalogue, self._fed):
                check()
                yield rows, np.arange(len(rows))
        else:
            doubts += combinations(self._catalogue.group_numbers().tolist(), 2)
            rows = self._try(doubts, check)
            yield rows, np.arange(len(rows))

    def _search(self, first: int, is_second: Array) -> tuple[Array, Array, Array]:
        """The pairs with `first` and their keys; and the vertices that only a what-if can judge."""
        before, network = self._tree, self._network
        failed, members = network.none_failed(), self._catalogue.vertices(first)
        failed[members] = 1
        after, pieces = fed_tree(network, failed)
        nodes, now = after.reached()
        then = self._dominator_of[nodes]
        now, then = now[then >= 0], then[then >= 0]
        lost_anyway = np.count_nonzero(failed[self._fed] == 0) - len(now)
        lost = subtree_sums(after.dominator, np.bincount(now, minlength=len(after)))

        # A vertex pairs with `first` if it now dominates a node that it did not dominate before.
        def least(values: Array) -> Array:
            own = np.full(len(after), len(before), np.int32)
            np.minimum.at(own, now, values)
            return subtree_minima(after.dominator, own)

        place = np.append(before.place, -1)[after.vertex]
        end = place + np.append(before.span, 0)[place]
        is_wanted = is_second[after.vertex]
        is_listed = is_wanted & (lost > 0) & ((least(then) < place) | (-least(-then) >= end))
        doubtful = np.zeros(0, np.int32)
        if pieces is not None:
            is_doubtful = is_wanted & (pieces.movers() | self._is_mover[after.vertex] & (lost > 0))
            is_listed &= ~is_doubtful
            doubtful = after.vertex[is_doubtful]
            doubtful = doubtful[np.isin(self._island[doubtful], self._island[members])]

        highest = inherited(after.dominator, np.where(is_listed, 0, -1))
        is_highest = is_listed & (highest[after.dominator] < 0)
        keys = inherited(after.dominator, np.where(is_highest, np.arange(len(after)), -1))
        rows = pair_rows(lost_anyway + lost[is_listed], first, after.vertex[is_listed])
        return rows, keys[is_listed], doubtful

    @cached_property
    def _island(self) -> Array:
        """Each vertex's component, through nodes of any kind. Two of them share no victim."""
        topology = self._network.topology
        labels = label_components(topology.graph.indptr, topology.graph.indices)[0]
        return np.concatenate((labels, labels[topology.link_ends[self._network.links, 0]]))

    def _try(self, pairs: list[tuple[int, int]], check: Check) -> Array:
        @lru_cache(maxsize=64)
        def victims(*items: int) -> Array:
            found: Array = self._catalogue.impact(*items).newly_cut_off_indices()
            return found

        rows = []
        for a, b in pairs:
            check()
            new = together = victims(a, b)
            for item in (a, b):
                if len(new):
                    new = np.setdiff1d(new, victims(item), assume_unique=True)
            if len(new):
                rows.append((len(together), min(a, b), max(a, b)))
        return np.array(rows, np.int64).reshape(-1, 3)
