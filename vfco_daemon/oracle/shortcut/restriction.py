"""The restricted bag graph of an important node (Claims 5.2 and 5.6), as a list of differences.

The bag graph itself is shared and never changes. An important node records the edges that have
lost support, and the patches that are touched.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import bit, prefetch
    from vfco_daemon.native.scalars import Block, I32Ptr, i32
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.oracle.records import FAILED
    from vfco_daemon.oracle.shortcut.records import (
        PATCHED,
        AdhesionEntryPtr,
        HomePtr,
        ImportantNodePtr,
        NodePtr,
        SlotPtr,
        margin_slot,
    )
    from vfco_daemon.oracle.shortcut.state import State


def restrict_bag(state: State, here: i32) -> i32:
    """Needs the profiles of the important node's affected children."""
    important: ImportantNodePtr = state.important_nodes + here
    important.first_lost = important.end_lost = state.lost.size
    important.first_touched = important.end_touched = state.touched.size
    important.near_dead_edge = important.near_touched = 0
    i: i32
    for i in range(important.num_failed):
        _touch(state, important, important.failed[i])
    for i in range(here + 1, state.num_important):
        if state.important_nodes[i].above == here:
            _weaken_clique(state, important, state.important_nodes + i)
    ends = cython.declare(Block)
    for i in range(state.num_edges):
        support: i32 = failed_edge(state, important, i, ends)
        if support:
            _touch(state, important, ends[0])
            _touch(state, important, ends[1])
            _weaken(state, important, ends[0], ends[1], support)
    return 0


def failed_edge(state: State, important: ImportantNodePtr, i: i32, slots: I32Ptr) -> i32:
    """If failed edge i is a real edge of this bag, fills in its slots and returns its support.

    Otherwise it returns 0: the edge is another bag's, or the sparsifier has dropped it.
    """
    upper: HomePtr = state.index.homes + state.ends[2 * i]
    lower: HomePtr = state.index.homes + state.ends[2 * i + 1]
    if upper.rank > lower.rank:
        upper, lower = lower, upper
    if lower.node != important.node:
        return 0
    x: NodePtr = state.index.nodes + important.node
    slots[0] = margin_slot(x, upper.rank) if upper.node == important.node else -1
    slots[1] = margin_slot(x, lower.rank)
    j: i32
    for j in range(x.width):
        if state.index.adhesions[x.first_entry + j].rank == upper.rank:
            slots[0] = x.first_slot + j
    if slots[0] < 0:
        return 0
    row: SlotPtr = state.index.slots + slots[0]
    degree: i32 = row[1].first_edge - row.first_edge
    arc: i32 = row.first_edge + last_at_most(
        state.index.edges + row.first_edge, degree, 1, slots[1]
    )
    return state.index.real_support[arc] if state.index.edges[arc] == slots[1] else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _weaken_clique(state: State, important: ImportantNodePtr, child: ImportantNodePtr) -> i32:
    """An affected child stops supporting the live pairs that its profile separates."""
    z: NodePtr = state.index.nodes + child.top
    adhesion: AdhesionEntryPtr = state.index.adhesions + z.first_entry
    i: i32
    j: i32
    for i in range(z.width):
        if child.upper[i] == FAILED:
            continue
        _touch(state, important, adhesion[i].up)
        child.upper[i] = state.find(child.upper[i])
        for j in range(i):
            if child.upper[j] != FAILED and child.upper[j] != child.upper[i]:
                support: i32 = adhesion[i].support >> 4 * j & 15
                _weaken(state, important, adhesion[j].up, adhesion[i].up, support)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _weaken(state: State, important: ImportantNodePtr, u: i32, v: i32, support: i32) -> i32:
    """Takes one copy from the edge between slots u < v, which had `support` at the start."""
    i: i32 = important.first_lost
    while i < important.end_lost and (state.lost.data[i] != u or state.lost.data[i + 1] != v):
        i += 3
    if i == important.end_lost:
        state.lost.push(u)
        state.lost.push(v)
        state.lost.push(support)
        important.end_lost += 3
    lost: I32Ptr = state.lost.data
    lost[i + 2] -= 1
    if lost[i + 2] == 0:
        important.near_dead_edge |= bit(u & 63) | bit(v & 63)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _touch(state: State, important: ImportantNodePtr, slot: i32) -> i32:
    if state.index.nodes[important.node].kind != PATCHED:
        return 0
    patch: i32 = state.index.slots[slot].patch
    i: i32
    for i in range(important.first_touched, important.end_touched):
        if state.touched.data[i] == patch:
            return 0
    prefetch(state.index.patch_start + patch)
    prefetch(state.index.edges + state.index.slots[slot].first_edge)
    state.touched.push(patch)
    important.end_touched += 1
    important.near_touched |= bit(patch & 63)
    return 0
