"""What each single vertex would cut off from the sources: the dominator tree."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vfco_daemon.graph.ancestors import forks
from vfco_daemon.graph.trees import inherited, inverse, preorder, renumbered, subtree_sums
from vfco_daemon.native.arrays import Array, prefix_sums
from vfco_daemon.oracle.redundancy.network import Network, run_ends, run_starts
from vfco_daemon.oracle.redundancy.search import (
    by_falling_key,
    high_points,
    search,
    subtree_minima,
)


def dominators_of(parent: Array, low: Array) -> Array:
    """Each place's nearest dominator: the head of its block."""
    return inherited(parent, np.where(low >= parent, parent, -1))


@dataclass(frozen=True)
class Branches:
    """The children of a non-transit node's dominator that hold its uplinks, node by node.

    Node i has `top[first[i] : first[i] + count[i]]`, ascending. `fork[j]` is the nearest common
    dominator of the uplinks under `top[j]`. A lone uplink is its own branch.
    """

    top: Array
    fork: Array
    first: Array
    count: Array


class Dominators:
    """The tree of a depth-first search, with arrays by place, and the dominator tree within it.

    `low` is the least place that a subtree has an edge to. Children come by falling `low`, so
    what p dominates comes first in its subtree: the places from p to before `p + span[p]`.
    `with_high` adds `high`, from `high_points`, and among children of one `low` puts those first
    that reach nothing else above their parent.

    `fed` lists the non-transit nodes that are reached, and `hangs_from` their nearest dominators.
    """

    def __init__(
        self, network: Network, sources: Array, failed: Array, *, with_high: bool = False
    ) -> None:
        self.network = network
        graph = network.graph
        place, vertex, parent, reach = search(graph.indptr, graph.indices, failed, sources)
        low = subtree_minima(parent, reach)
        keys = 2 * low
        if with_high:
            high = high_points(graph.indptr, graph.indices, place, vertex, parent)
            keys += high == low
        size = subtree_sums(parent)
        new = preorder(parent, size, by_falling_key(keys, 2 * len(keys)))
        old = inverse(new)
        self.place, self.vertex = renumbered(place, new), vertex[old]
        self.parent, self.size = renumbered(parent[old], new), size[old]
        self.low = new[low[old]]
        if with_high:
            self.reach, self.high = new[reach[old]], new[high[old]]
        self.dominator = dominators_of(self.parent, self.low)
        self.span = subtree_sums(self.dominator)
        self.is_node = self.vertex < network.num_nodes

        ends = self.place[network.uplinks]
        is_used = (ends >= 0) & (failed[network.uplink_of] == 0)
        self._uplink_of, self._uplinks = network.uplink_of[is_used], ends[is_used]
        starts = run_starts(self._uplink_of)
        self.fed = self._uplink_of[starts]
        self.hangs_from = self._forks(
            np.minimum.reduceat(self._uplinks, starts), np.maximum.reduceat(self._uplinks, starts)
        )[0]

    def __len__(self) -> int:
        return len(self.parent)

    def _forks(self, earlier: Array, later: Array) -> tuple[Array, Array]:
        return forks(self.dominator, earlier, later) if len(earlier) else (earlier, later)

    def reached(self) -> tuple[Array, Array]:
        """The nodes that are reached, and the place of each one's nearest dominator."""
        return (
            np.concatenate((self.vertex[self.is_node], self.fed)),
            np.concatenate((self.dominator[self.is_node], self.hangs_from)),
        )

    @cached_property
    def nodes_before(self) -> Array:
        """How many transit nodes come before each place, and before the end."""
        return prefix_sums(self.is_node)

    @cached_property
    def weight(self) -> Array:
        """How many transit nodes each place dominates, itself included."""
        return subtree_sums(self.dominator, self.is_node)

    @cached_property
    def losses(self) -> Array:
        """How many nodes each place's failure cuts off from the sources."""
        hanging = np.bincount(self.hangs_from, minlength=len(self))
        losses: Array = subtree_sums(self.dominator, hanging + self.is_node) - self.is_node
        return losses

    @cached_property
    def branches(self) -> Branches:
        keys = np.sort(self._uplink_of.astype(np.int64) << 32 | self._uplinks)
        uplinks = (keys & 0xFFFFFFFF).astype(np.int32)
        owner = np.cumsum(np.diff(self._uplink_of, prepend=-1) > 0) - 1
        tops = self._forks(self.hangs_from[owner], uplinks)[1]
        tops = np.where(tops < 0, uplinks, tops)
        keys = owner << 32 | tops
        starts = run_starts(keys)
        first = run_starts(owner[starts])
        fork = self._forks(uplinks[starts], uplinks[run_ends(keys)])[0]
        return Branches(tops[starts], fork, first, np.diff(first, append=len(starts)))
