"""Patch sets (the paper's Section 4.2): why an update searches only near its failures.

Every vertex of an untouched *big* patch is in its bag's large component. A cluster of the
decomposition's certificate is such a patch, and is several times smaller than the paper's q + 1
vertices, so clusters are used where a bag has them. Other bags get the paper's patches, and their
*small* ones are indexed by their neighbours, for when all of those fail.
"""

import cython
import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array, prefix_sums
from vfco_daemon.oracle.shortcut.set_index import build_set_index
from vfco_daemon.oracle.shortcut.tree import Tree, owners, pair_keys

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32


def build_patches(
    tree: Tree, graph: Graph, patched: Array, clustered: Array, k: int
) -> tuple[Array, dict[str, Array]]:
    """Returns each slot's patch or -1, and the tables. Big patches are numbered first."""
    in_plain = np.flatnonzero((patched & ~clustered)[tree.slot_node]).astype(np.int32)
    wanted = (tree.q + 1)[tree.slot_node[in_plain]]
    seed = _grow(graph.indptr, graph.indices, in_plain, wanted)
    is_small = np.zeros(len(seed), np.bool_)
    is_small[in_plain] = np.bincount(seed[in_plain])[seed[in_plain]] < wanted
    in_cluster = np.flatnonzero((patched & clustered)[tree.slot_node])
    seed[in_cluster] = tree.first_slot[tree.slot_node[in_cluster]] + tree.slot_cluster[in_cluster]

    slots = np.flatnonzero(seed >= 0)
    keys, numbers = np.unique(pair_keys(is_small[slots], seed[slots]), return_inverse=True)
    patch = np.full(len(seed), -1, np.int32)
    patch[slots] = numbers
    return patch, {
        "start": prefix_sums(np.bincount(numbers)),
        "members": slots[np.argsort(numbers, kind="stable")].astype(np.int32),
        "num_big": np.array([np.count_nonzero(keys >> 32 == 0)], np.int32),
        **_index_by_neighbours(graph, patch, is_small, len(keys), k),
    }


def _index_by_neighbours(
    graph: Graph, patch: Array, is_small: Array, count: int, k: int
) -> dict[str, Array]:
    tails = owners(graph.indptr)
    arcs = np.flatnonzero(is_small[tails])
    arcs = arcs[patch[tails[arcs]] != patch[graph.indices[arcs]]]
    keys = np.unique(pair_keys(patch[tails[arcs]], graph.indices[arcs]))
    keys = keys[np.bincount(keys >> 32)[keys >> 32] <= k]
    start = prefix_sums(np.bincount(keys >> 32, minlength=count))
    table, number = build_set_index(start, keys.astype(np.int32), np.zeros(count, np.uint8))
    indexed = np.flatnonzero(number >= 0)
    return {
        "neighbour_sets": table,
        "enclosed_start": prefix_sums(np.bincount(number[indexed])),
        "enclosed": indexed[np.argsort(number[indexed])].astype(np.int32),
    }


def _grow(indptr: I32In, indices: I32In, slots: I32In, wanted: I32In) -> Array:
    """Grows a patch from each free slot, to its wanted size if it can. Returns each one's seed."""
    seed_array = np.full(len(indptr) - 1, -1, np.int32)
    seed: I32Out = seed_array
    queue: I32Out = np.empty(len(slots), np.int32)
    i: i32
    arc: i32
    with cython.nogil:
        for i in range(len(slots)):
            if seed[slots[i]] >= 0:
                continue
            seed[slots[i]] = queue[0] = slots[i]
            head: i32 = 0
            size: i32 = 1
            while head < size < wanted[i]:
                for arc in range(indptr[queue[head]], indptr[queue[head] + 1]):
                    if seed[indices[arc]] < 0 and size < wanted[i]:
                        seed[indices[arc]] = slots[i]
                        queue[size] = indices[arc]
                        size += 1
                head += 1
    return seed_array
