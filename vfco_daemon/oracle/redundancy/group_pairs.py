"""The pairs of groups, where there are terminals."""

from collections.abc import Iterator

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.redundancy.flooding import flood
from vfco_daemon.oracle.redundancy.items import Catalogue, pair_rows
from vfco_daemon.oracle.redundancy.network import Network, run_starts

# A search has a bit for each of so many second groups. The last bit is for the first group alone.
_AT_ONCE = 63
_BITS = np.uint64(1) << np.arange(64, dtype=np.uint64)
_ALL = ~np.uint64(0)


def num_searches(num_groups: int) -> int:
    """How many batches `group_pairs` yields."""
    return sum(min(start + _AT_ONCE, num_groups) - 1 for start in range(0, num_groups, _AT_ONCE))


def group_pairs(catalogue: Catalogue, fed: Array) -> Iterator[Array]:
    """A batch of rows for each search. `fed` lists the nodes that are not cut off now."""
    network, groups = catalogue.network, catalogue.group_numbers()
    members = [catalogue.vertices(group) for group in groups.tolist()]
    for start in range(0, len(groups), _AT_ONCE):
        end = min(start + _AT_ONCE, len(groups))
        alive = np.full(network.num_vertices, _ALL)
        for bit, vertices in zip(_BITS, members[start:end], strict=False):
            alive[vertices] &= ~bit
        survives_second = _reached(network, alive)[fed]
        for first in range(end - 1):
            both = alive.copy()
            both[members[first]] = 0
            reached = _reached(network, both)[fed]
            lost = both[fed] & ~reached
            new = np.bitwise_or.reduce((lost & survives_second)[reached >= _BITS[-1]])
            seconds = start + np.flatnonzero(new & _BITS)
            seconds = seconds[seconds > first]
            lost = lost[lost > 0]
            counts = np.array([np.count_nonzero(lost & bit) for bit in _BITS[seconds - start]])
            yield pair_rows(counts, groups[first], groups[seconds])


def _reached(network: Network, alive: Array) -> Array:
    reached = flood(network.graph.indptr, network.graph.indices, network.live_terminals, alive)
    starts = run_starts(network.uplink_of)
    nodes = network.uplink_of[starts]
    reached[nodes] = np.bitwise_or.reduceat(reached[network.uplinks], starts) & alive[nodes]
    return reached
