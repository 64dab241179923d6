"""Passes over a forest, given as an array of parents in which each parent precedes its children."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32


def subtree_sums(parent: I32In, values: object = 1) -> Array:
    """Each node's value plus those of its descendants. By default, the sizes of the subtrees."""
    result = np.full(len(parent), values, np.int32)
    sums: I32Out = result
    x: i32
    with cython.nogil:
        for x in range(len(parent) - 1, -1, -1):
            if parent[x] >= 0:
                sums[parent[x]] += sums[x]
    return result


def path_sums(parent: I32In, values: object = 1) -> Array:
    """Each node's value plus those of its ancestors. By default, the depths, from 1."""
    result = np.full(len(parent), values, np.int32)
    sums: I32Out = result
    x: i32
    with cython.nogil:
        for x in range(len(parent)):
            if parent[x] >= 0:
                sums[x] += sums[parent[x]]
    return result


def inherited(parent: I32In, values: Array) -> Array:
    """Each node's value, or where that is negative, what its parent has so."""
    result = values.astype(np.int32)
    out: I32Out = result
    x: i32
    with cython.nogil:
        for x in range(len(parent)):
            if out[x] < 0 and parent[x] >= 0:
                out[x] = out[parent[x]]
    return result


def preorder(parent: I32In, size: I32In, siblings: I32In) -> Array:
    """Preorder numbers, visiting siblings (and roots) in the order that they have in `siblings`."""
    offsets = np.empty(len(parent), np.int32)
    offset: I32Out = offsets
    taken: I32Out = np.zeros(len(parent) + 1, np.int32)
    i: i32
    with cython.nogil:
        for i in range(len(siblings)):
            x: i32 = siblings[i]
            offset[x] = taken[parent[x] + 1] + (parent[x] >= 0)
            taken[parent[x] + 1] += size[x]
    return path_sums(parent, offsets)


def inverse(permutation: Array) -> Array:
    result = np.empty(len(permutation), np.int32)
    result[permutation] = np.arange(len(permutation), dtype=np.int32)
    return result


def renumbered(nodes: Array, number: Array) -> Array:
    """`number[nodes]`, where -1 stays -1."""
    return np.append(number, np.int32(-1))[nodes]
