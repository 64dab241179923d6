"""The pairs of vertices that can be read off the tree, with no further search."""

import numpy as np

from vfco_daemon.errors import LimitError
from vfco_daemon.graph.trees import inherited, path_sums, renumbered
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy.cuts import Cuts, pair_keys
from vfco_daemon.oracle.redundancy.items import Worst, pair_rows
from vfco_daemon.oracle.redundancy.network import Check
from vfco_daemon.oracle.redundancy.ranges import ancestors
from vfco_daemon.topology.attribute_table import spread

MAX_UPLINK_PAIRS = 10_000_000


class CutPairs:
    """The cuts of wanted vertices that have a transit node between them, as sorted lists.

    List k pairs the lower vertex of row `rows[k]` with `length[k]` upper ones. The first of these
    is the furthest up its chain, and each cuts off all that the next one does.
    """

    def __init__(self, cuts: Cuts, is_wanted: Array) -> None:
        self._cuts = cuts
        rows = np.flatnonzero(is_wanted[cuts.lower])
        first, last = cuts.first[rows], rows.copy()
        # Of two vertices in a row one is a node, so at most two cuts of a list are empty.
        for _ in range(2):
            last -= cuts.nodes_between(np.maximum(first, last), rows) == 0
        self._uppers = np.flatnonzero(is_wanted[cuts.upper])
        start = self._uppers.searchsorted(first)
        length = self._uppers.searchsorted(last, "right") - start
        self.rows, self._start, self.length = (each[length > 0] for each in (rows, start, length))

    def pairs(self, lists: Array, positions: Array | int) -> Array:
        cuts = self._cuts
        i, j = self._uppers[self._start[lists] + positions], self.rows[lists]
        vertex = cuts.tree.vertex
        return pair_rows(cuts.losses(i, j), vertex[cuts.upper[i]], vertex[cuts.lower[j]])

    def offer(self, worst: Worst, check: Check) -> None:
        """Reads each list in doubling steps, until it falls below the worst that are known."""
        lists, done = np.arange(len(self.rows)), 0
        while len(lists):
            check()
            steps = np.minimum(self.length[lists] - done, max(done, 1))
            which, positions = spread(np.full(len(lists), done), steps)
            rows = self.pairs(lists[which], positions)
            worst.add(rows)
            done = max(2 * done, 1)
            is_open = rows[np.cumsum(steps) - 1, 0] >= worst.floor
            lists = lists[is_open & (self.length[lists] > done)]


def uplink_pairs(cuts: Cuts, is_wanted: Array) -> tuple[Array, Array]:
    """The pairs that cut off a non-transit node with two branches, by a dominator of each.

    Those that `CutPairs` has are left out. Each comes with a key for its two branches.
    """
    tree, branches = cuts.tree, cuts.tree.branches
    nodes = np.flatnonzero(branches.count == 2)
    sides = branches.first[nodes] + np.array([[0], [1]])
    depth = path_sums(tree.dominator, is_wanted)
    nearest = inherited(tree.dominator, np.where(is_wanted, np.arange(len(tree)), -1))
    forks = branches.fork[sides]
    lengths = (depth[forks] - depth[tree.hangs_from[nodes]]).astype(np.int64)

    # Nodes with the same nearest wanted dominators have the same pairs.
    some = np.flatnonzero(lengths.all(axis=0))
    keys = pair_keys(*nearest[forks[:, some]])
    _, first, alike = np.unique(keys, return_index=True, return_counts=True)
    forks, lengths, sides = (each[:, some[first]] for each in (forks, lengths, sides))
    sizes = lengths[0] * lengths[1]
    if (total := sizes.sum()) > MAX_UPLINK_PAIRS:
        raise LimitError(
            f"{total:,} pairs of failures would cut off a node that carries no transit, past the "
            f"limit of {MAX_UPLINK_PAIRS:,}"
        )

    above = renumbered(tree.dominator, nearest)
    which, position = spread(0 * sizes, sizes)
    a, b = (
        ancestors(above, nearest[fork], length)[(np.cumsum(length) - length)[which] + at]
        for fork, length, at in zip(
            forks, lengths, np.divmod(position, lengths[1][which]), strict=True
        )
    )
    _, first, pair = np.unique(pair_keys(a, b), return_index=True, return_inverse=True)
    a, b = a[first], b[first]
    counts = np.bincount(pair, alike[which]) + tree.losses[a] + tree.losses[b]

    i, j = cuts.find(a, b)
    is_new = i < 0
    is_new[i >= 0] = cuts.nodes_between(i[i >= 0], j[i >= 0]) == 0
    tops = pair_keys(*branches.top[sides])[which[first]]
    return pair_rows(counts, tree.vertex[a], tree.vertex[b])[is_new], tops[is_new]
