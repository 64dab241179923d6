"""The pairs of vertices that part a block, and what each cuts off, non-transit nodes included."""

from functools import cached_property

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy.dominators import Dominators
from vfco_daemon.oracle.redundancy.network import run_starts
from vfco_daemon.oracle.redundancy.ranges import Ranges, SortedRanges, covered
from vfco_daemon.oracle.redundancy.search import by_falling_key
from vfco_daemon.oracle.redundancy.separation import separating_pairs


def pair_keys(a: Array, b: Array | int) -> Array:
    keys: Array = a.astype(np.int64) << 32 | b
    return keys


def positions(keys: Array, wanted: Array) -> Array:
    """Where each wanted key stands in `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    order = np.argsort(keys)
    at = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[at] == wanted, at, -1)


class Cuts:
    """A table of rows, in which a cut is two row numbers: `first[j] <= i <= j`.

    That cut is the vertices `upper[i]` and `lower[j]`. It takes away what either dominates, and
    the places from `start[i]` to before `end[j]`, among which `lower[j]` may be. The rows of one
    chain stand together, so a ring of n vertices has n rows for its n² cuts. Rows from
    `num_chained` on are cuts of their own.
    """

    def __init__(self, tree: Dominators) -> None:
        self.tree = tree
        chained, others = separating_pairs(
            tree.parent, tree.size, tree.dominator, tree.reach, tree.low, tree.high
        )
        self.num_chained = len(chained)
        order = by_falling_key(np.ascontiguousarray(chained[:, 4]), len(chained))
        self.upper, self.lower, self.start, self.end = (
            np.concatenate((chained[:, column][order], others[:, column])) for column in range(4)
        )
        self.first = np.arange(len(self.upper), dtype=np.int32)
        starts = run_starts(chained[:, 4][order])
        first = np.zeros(len(chained), np.int32)
        first[starts] = starts
        self.first[: len(chained)] = np.maximum.accumulate(first)

    def __len__(self) -> int:
        return len(self.upper)

    def is_cut_off(self) -> Array:
        """For each place, whether some cut of two other vertices takes it away."""
        start = self.start[self.first]
        return covered(
            len(self.tree),
            np.concatenate((start, np.maximum(start, self.lower + 1))),
            np.concatenate((np.minimum(self.lower, self.end), self.end)),
        )

    def is_fed_node_cut_off(self) -> Array:
        """For each of `tree.fed`, whether some cut takes away all its uplinks."""
        rows = np.arange(len(self))
        outer = SortedRanges(self._outer_ranges(self.first, rows)[1])
        nodes, inner = self._fed_ranges
        is_cut_off = np.zeros(len(self.tree.fed), np.bool_)
        is_cut_off[nodes[outer.any_holds(inner)]] = True
        return is_cut_off

    def nodes_between(self, i: Array, j: Array) -> Array:
        """How many transit nodes each cut takes away that neither of its vertices dominates."""
        tree, start, lower = self.tree, self.start[i], self.lower[j]
        within = tree.nodes_before[self.end[j]] - tree.nodes_before[start]
        nodes: Array = within - (lower >= start) * tree.weight[lower]
        return nodes

    def losses(self, i: Array, j: Array) -> Array:
        """How many nodes each cut takes away, besides its own two vertices."""
        tree, start, lower = self.tree, self.start[i], self.lower[j]
        losses: Array = tree.nodes_before[self.end[j]] - tree.nodes_before[start]
        losses += tree.losses[self.upper[i]]
        losses += np.where(lower >= start, -1 * tree.is_node[lower], tree.losses[lower])
        if len(tree.fed):
            cuts, outer = self._outer_ranges(i, j)
            fed = np.bincount(cuts, self._sorted_fed_ranges.count_within(outer), len(losses))
            losses += fed.astype(losses.dtype)
        return losses

    def find(self, upper: Array, lower: Array) -> tuple[Array, Array]:
        """The cut of each two places, as i and j; i is -1 where they are none."""
        chained = self.num_chained
        j = positions(self.lower[:chained], lower)
        chain = np.append(self.first, -1)[j]
        i = positions(
            pair_keys(self.first[:chained], self.upper[:chained]), pair_keys(chain, upper)
        )
        i[i > j] = -1
        own = positions(
            pair_keys(self.upper[chained:], self.lower[chained:]), pair_keys(upper, lower)
        )
        return np.where(own < 0, i, chained + own), np.where(own < 0, j, chained + own)

    # A non-transit node is lost with all its branches. The cut's own vertices come before its
    # range, so they can only be the first two branches, and the rest must lie in the range. So
    # each node has three ranges, under the key of the branches left out; at most one fits a cut.

    @cached_property
    def _fed_ranges(self) -> tuple[Array, Ranges]:
        """The ranges, each with its node's position in `tree.fed`."""
        branches = self.tree.branches
        top, first, count = branches.top, branches.first, branches.count
        end = top[first + count - 1] + 1
        nodes = np.flatnonzero(count > 1)
        at, has_more = first[nodes], count[nodes] > 2
        # A range that starts past the last place and ends before the first lies within any.
        third = np.where(has_more, top[at + 2 * has_more], len(self.tree))
        keys = np.zeros(len(first), np.int64), top[at], pair_keys(top[at], top[at + 1])
        return np.concatenate((np.arange(len(first)), nodes, nodes)), Ranges(
            np.concatenate(keys),
            np.concatenate((top[first], top[at + 1], third)),
            np.concatenate((end, end[nodes], end[nodes] * has_more)),
        )

    @cached_property
    def _sorted_fed_ranges(self) -> SortedRanges:
        return SortedRanges(self._fed_ranges[1])

    def _outer_ranges(self, i: Array, j: Array) -> tuple[Array, Ranges]:
        """Each cut's range under every key that fits it, with the cut's position in `i`."""
        upper, lower, start = self.upper[i], self.lower[j], self.start[i]
        every, apart = np.arange(len(i)), np.flatnonzero(lower < start)
        cuts = np.concatenate((every, every, apart, apart))
        both = pair_keys(upper[apart], lower[apart])
        keys = np.concatenate((np.zeros(len(i), np.int64), upper, lower[apart], both))
        return cuts, Ranges(keys, start[cuts], self.end[j][cuts])
