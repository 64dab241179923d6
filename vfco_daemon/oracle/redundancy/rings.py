"""Rings: vertices in series, any two of which cut off what lies between them."""

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy.cuts import Cuts, KeyTable, pair_keys
from vfco_daemon.oracle.redundancy.network import run_ends, run_starts


class Rings:
    """Each chain of `cuts` is a ring, but for the one or two vertices that close it.

    `of_row` gives each cut's ring, or -1.
    """

    def __init__(self, cuts: Cuts) -> None:
        tree, chained = cuts.tree, cuts.num_chained
        self._tree = tree
        first, last = run_starts(cuts.first[:chained]), run_ends(cuts.first[:chained])
        rings = np.arange(len(first))
        of_row = np.repeat(rings, last - first + 1)

        places = np.concatenate((cuts.upper[:chained], cuts.lower[last], *_closing(cuts, last)))
        owners = np.concatenate((of_row, rings, rings, rings))[places > 0]
        order = np.argsort(owners, kind="stable")
        self._places, owners = places[places > 0][order], owners[order]
        self._start, self._last = run_starts(owners), run_ends(owners)
        self._members = KeyTable(pair_keys(owners, self._places))
        # A chain of one cut that nothing closes is no ring; its cut may be the ends of one.
        is_ring = self._last - self._start > 1
        self.of_row = np.full(len(cuts), -1)
        self.of_row[:chained] = np.where(is_ring, rings, -1)[of_row]

        is_inner = np.ones(len(owners), np.bool_)
        is_inner[self._start] = is_inner[self._last] = False
        self._inner_to = np.full(len(tree), -1)
        np.maximum.at(self._inner_to, self._places[is_inner], owners[is_inner])

        # A ring's two ends are a pair of its own, unless they cut off more than lies along it.
        along = tree.weight[self._places] * is_inner
        along[:-1] += _nodes_between(cuts, self._places[:-1], self._places[1:]) * (
            owners[:-1] == owners[1:]
        )
        along = np.add.reduceat(along, self._start)
        ends = self._places[self._start], self._places[self._last]
        is_alone = is_ring & (along >= np.maximum(1, _nodes_between(cuts, *ends)))
        self._by_ends = KeyTable(_unordered(*ends)[is_alone])
        self._alone_between = np.append(rings[is_alone], -1)

    def __len__(self) -> int:
        return len(self._start)

    def of_pairs(self, first: Array, second: Array) -> Array:
        """The ring that holds each two items, or -1."""
        place = self._tree.place
        a, b = (
            np.where(items < len(place), place.take(items, mode="clip"), 0).clip(0)
            for items in (first, second)
        )
        found: Array = self._alone_between[self._by_ends.find(_unordered(a, b))]
        for inner, other in ((a, b), (b, a)):
            ring = self._inner_to[inner]
            found = np.where(self._members.find(pair_keys(ring, other)) >= 0, ring, found)
        return found

    def nodes(self, ring: int) -> tuple[int, ...]:
        """A ring's nodes, in its order, from the end with the lesser index."""
        places = self._places[self._start[ring] : self._last[ring] + 1]
        nodes = tuple(self._tree.vertex[places[self._tree.is_node[places]]].tolist())
        return min(nodes, nodes[::-1])


def _closing(cuts: Cuts, last: Array) -> tuple[Array, Array]:
    """For each chain's last row: a place below that pairs with both its vertices, and one above.

    The first is where the stack entry of the row's lower vertex ended. The second is the only place
    that the rest of the ring leads back to. Where there is none, it is 0.
    """
    tree, entry, rest = cuts.tree, cuts.start[last], cuts.end[last]
    ended_at = np.zeros(len(tree), np.int32)
    is_ending = cuts.lower >= cuts.start
    is_ending[: cuts.num_chained] = False
    ended_at[cuts.start[is_ending]] = cuts.lower[is_ending]
    below, above = ended_at[rest], tree.low[entry]
    is_only_way = (tree.high[entry] == above) & (tree.high[rest] == above)
    i, _ = cuts.find(cuts.upper[last], below)
    return below * ((i >= 0) & (cuts.start[i] == entry)), above * is_only_way


def _nodes_between(cuts: Cuts, a: Array, b: Array) -> Array:
    i, j = cuts.find(np.minimum(a, b), np.maximum(a, b))
    return np.where(i >= 0, cuts.nodes_between(i, j), 0)


def _unordered(a: Array, b: Array) -> Array:
    return pair_keys(np.minimum(a, b), np.maximum(a, b))
