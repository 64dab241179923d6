"""Every pair of vertices that parts a block, in one pass over the tree of a depth-first search.

Such a pair is an `upper` vertex and a descendant, `lower`. Hopcroft and Tarjan ("Dividing a graph
into triconnected components", 1973) showed that it cuts off one of two things:

1. children of `lower` whose subtrees reach nothing above it but `upper`; or
2. all that lies between the two, with the children of `lower` that reach no higher than `upper`.
   Then nothing between them has an edge to above `upper`, and no child of `lower` reaches both
   above `upper` and between the two.

In the order of `Dominators`, either is one range of places. In the second kind the way down from
`upper` goes on through last children, so each such path keeps a stack of the upper vertices that
no edge has yet passed over. An entry is named by the child of `upper` on that path.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32, i64


def separating_pairs(
    parent: I32In, size: I32In, dominator: I32In, reach: I32In, low: I32In, high: I32In
) -> tuple[Array, Array]:
    """Returns rows (upper, lower, start, end, chain): the pair cuts off places start to end - 1.

    The first table has the links of chains, in which one row's lower vertex is the next one's
    upper, and each upper vertex pairs with every later lower one. The second has the other pairs.
    A block's head is in no pair, since it cuts the block off alone.
    """
    n: i32 = len(parent)
    chained_array = np.empty((n, 5), np.int32)
    other_array = np.empty((2 * n, 5), np.int32)
    chained: I32Out = chained_array.reshape(-1)
    others: I32Out = other_array.reshape(-1)
    # By place: the entry under its own; the chain that it ends; the last pair that it was upper in.
    under: I32Out = np.zeros(n, np.int32)
    chain_of: I32Out = np.zeros(n, np.int32)
    paired_with: I32Out = np.zeros(n, np.int32)
    # The greatest high point of a place and its later siblings.
    later_high: I32Out = np.array(high, np.int32)
    num_chained: i32 = 0
    num_others: i32 = 0
    lower: i32
    upper: i32
    child: i32
    with cython.nogil:
        for child in range(n - 1, 0, -1):
            sibling: i32 = child + size[child]
            if sibling < n and parent[sibling] == parent[child]:
                later_high[child] = max(later_high[child], later_high[sibling])
        for lower in range(1, n):
            end: i32 = lower + size[lower]
            last: i32 = lower + 1
            sideways: i32 = reach[lower]
            while last < end and last + size[last] < end:
                sideways = min(sideways, low[last])
                last += size[last]

            # An entry that `lower` or an earlier child passes over pairs with nothing further down.
            entry: i32 = lower if low[lower] < parent[lower] else 0
            child = lower + 1
            while entry and parent[entry] > sideways:
                upper = parent[entry]
                while child < end and low[child] >= upper:
                    child += size[child]
                if child == end or later_high[child] <= upper:
                    num_others = _add(others, num_others, upper, lower, entry, child, -1)
                    paired_with[upper] = lower
                entry = under[entry]

            if entry:
                under[last] = entry
                upper = parent[entry]
                if high[last] <= upper:
                    goes_on: i32 = under[entry] != 0 and high[last] <= parent[under[entry]]
                    chain_of[lower] = chain_of[upper] if goes_on else num_chained
                    num_chained = _add(
                        chained, num_chained, upper, lower, entry, last, chain_of[lower]
                    )
                    paired_with[upper] = lower

            child = lower + 1
            while child < end:
                start: i32 = child
                upper = low[child]
                while child < end and low[child] == upper and high[child] == upper:
                    child += size[child]
                if child == start:
                    child += size[child]
                elif dominator[lower] < upper < lower and paired_with[upper] != lower:
                    num_others = _add(others, num_others, upper, lower, start, child, -1)
    return chained_array[:num_chained], other_array[:num_others]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def _add(table: I32Out, row: i32, upper: i32, lower: i32, start: i32, end: i32, chain: i32) -> i32:
    at: i64 = 5 * cython.cast(i64, row)
    table[at] = upper
    table[at + 1] = lower
    table[at + 2] = start
    table[at + 3] = end
    table[at + 4] = chain
    return row + 1
