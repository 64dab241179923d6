"""Without terminals, all is cut off but the strictly largest piece of each original component.

`partition.largest` has three entries for each original component: a largest piece, its nodes, and
a bound on the nodes of any other. Only when the first falls to the bound are all looked at again.
"""

import cython
import numpy as np

if not cython.compiled:
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.overlay import overlay_of
    from vfco_daemon.native.overlay_reads import value_at
    from vfco_daemon.native.scalars import Block, I32Out, I32Ptr, i32, i64, u64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.incremental.partition import IncrementalPartition
    from vfco_daemon.oracle.incremental.search import Search
    from vfco_daemon.oracle.records import FAILED


def find_largest(partition: IncrementalPartition) -> i32:
    """For a partition whose every id is in use."""
    table: I32Out = np.zeros(3 * len(partition.originals.nodes) + 1, np.int32)
    entries = cython.cast(I32Ptr, cython.address(table[0]))
    i: i32
    for i in range(partition.num_ids):
        original: i32 = partition.originals.original(partition.vertex_of(i))
        _offer(entries + 3 * original, i, partition.nodes_of(i))
    for i in range(len(partition.originals.nodes)):
        partition.num_cut_off -= _main_nodes(entries + 3 * i)
    partition.largest = overlay_of(table)
    partition.num_terminal_components = partition.num_components
    return 0


def follow_largest(partition: IncrementalPartition, search: Search) -> i32:
    """Call once, after the last change to a fork."""
    changed: Keys = Keys.__new__(Keys)
    changed.reset(partition.changed.size // 2)
    changed.size = partition.changed.size // 2
    i: i64
    for i in range(changed.size):
        pair: I32Ptr = partition.changed.data + 2 * i
        changed.data[i] = cython.cast(u64, pair[1]) << 32 | pair[0]
    changed.sort()
    entry = cython.declare(Block)
    j: i32
    i = 0
    while i < changed.size:
        original: i32 = changed.data[i] >> 32
        for j in range(3):
            entry[j] = value_at(partition.largest, 3 * original + j)
        partition.num_cut_off += _main_nodes(entry)
        entry[1] = 0
        _offer_if_in(partition, entry, entry[0], original)
        while i < changed.size and cython.cast(i32, changed.data[i] >> 32) == original:
            _offer_if_in(partition, entry, changed.data[i] & 0x7FFFFFFF, original)
            i += 1
        if entry[1] <= entry[2] and entry[2] > 0:
            _look_again(partition, search, entry, original)
        partition.num_cut_off -= _main_nodes(entry)
        for j in range(3):
            partition.largest.put(3 * original + j, entry[j])
    return 0


def main_piece(partition: IncrementalPartition, original: i32) -> i32:
    """The strictly largest piece, or -1."""
    at: i32 = 3 * original
    if value_at(partition.largest, at + 1) > value_at(partition.largest, at + 2):
        return value_at(partition.largest, at)
    return -1


@cython.cfunc
@cython.exceptval(-1, check=False)
def _look_again(
    partition: IncrementalPartition, search: Search, entry: I32Ptr, original: i32
) -> i32:
    """At the pieces of a small original component's own vertices, or else at all pieces."""
    entry[1] = entry[2] = 0
    i: i32
    if partition.originals.nodes[original] < partition.num_ids // 8:
        vertices: Vector = search.vertices_of(original)
        for i in range(vertices.size):
            component: i32 = partition.component(vertices.data[i])
            if component != FAILED:
                _offer(entry, component, partition.nodes_of(component))
        return 0
    for i in range(partition.num_ids):
        _offer_if_in(partition, entry, i, original)
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _offer_if_in(
    partition: IncrementalPartition, entry: I32Ptr, component: i32, original: i32
) -> cython.void:
    """The id may have been freed, or taken by a piece of another original component."""
    nodes: i32 = partition.nodes_of(component)
    if (
        nodes > entry[2]
        and partition.originals.original(partition.vertex_of(component)) == original
    ):
        _offer(entry, component, nodes)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _offer(entry: I32Ptr, component: i32, nodes: i32) -> cython.void:
    if nodes > entry[1]:
        entry[0], entry[1], entry[2] = component, nodes, max(entry[1], entry[2])
    elif component != entry[0]:
        entry[2] = max(entry[2], nodes)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _main_nodes(entry: I32Ptr) -> i32:
    return entry[1] if entry[1] > entry[2] else 0
