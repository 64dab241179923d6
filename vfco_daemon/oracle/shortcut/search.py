"""The bounded search in a restricted bag graph (the paper's Lemma 5.1)."""

import cython

if not cython.compiled:
    from vfco_daemon.native.int_map import IntMapPtr, cell_of
    from vfco_daemon.native.scalars import I32Ptr, flag, i32
    from vfco_daemon.oracle.shortcut.records import (
        LARGE,
        WHOLE,
        ImportantNodePtr,
        NodePtr,
        SlotPtr,
        has_failed,
    )
    from vfco_daemon.oracle.shortcut.state import State


def search_limit(state: State, important: ImportantNodePtr) -> i32:
    """The most slots that a small component can have."""
    x: NodePtr = state.index.nodes + important.node
    return x.size if x.kind == WHOLE else x.q


def search(
    state: State,
    important: ImportantNodePtr,
    source: i32,
    labels: IntMapPtr,
    token: i32,
    queue: I32Ptr,
    met: I32Ptr,
) -> i32:
    """Labels the component of a live, unlabelled slot with `token`, and returns that.

    Or else it finds that the component is the large one, labels what it met so, and returns LARGE.
    Either way, `queue[:met[0]]` are the slots labelled. They are at most the limit, and each has
    at most that many live neighbours before the search ends, so its degree costs nothing.
    """
    slots: SlotPtr = state.index.slots
    edges: I32Ptr = state.index.edges
    limit: i32 = search_limit(state, important)
    cell: I32Ptr = cell_of(labels, source)
    cell[0], cell[1] = source, token
    queue[0] = source
    size: i32 = 1
    head: i32 = 0
    is_large: flag = _is_in_untouched_big_patch(state, important, source)
    arc: i32
    while head < size and not is_large:
        u: i32 = queue[head]
        head += 1
        for arc in range(slots[u].first_edge, slots[u + 1].first_edge):
            v: i32 = edges[arc]
            if has_failed(important, v) or _is_dead(state, important, u, v):
                continue
            cell = cell_of(labels, v)
            if cell[1] == token:
                continue
            # Small components are labelled whole, so any other label here is the large one's.
            if cell[1] >= 0 or size >= limit or _is_in_untouched_big_patch(state, important, v):
                is_large = True
                break
            cell[0], cell[1] = v, token
            queue[size] = v
            size += 1
    labels.size += size
    met[0] = size
    if not is_large:
        return token
    for head in range(size):
        cell_of(labels, queue[head])[1] = important.large
    return LARGE


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_dead(state: State, important: ImportantNodePtr, u: i32, v: i32) -> flag:
    if not important.near_dead_edge >> (u & 63) & important.near_dead_edge >> (v & 63) & 1:
        return False
    lost: I32Ptr = state.lost.data
    i: i32
    for i in range(important.first_lost, important.end_lost, 3):
        if lost[i] == min(u, v) and lost[i + 1] == max(u, v):
            return lost[i + 2] == 0
    return False


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_in_untouched_big_patch(state: State, important: ImportantNodePtr, slot: i32) -> flag:
    patch: i32 = state.index.slots[slot].patch
    if not 0 <= patch < state.index.num_big_patches:
        return False
    i: i32
    if important.near_touched >> (patch & 63) & 1:
        for i in range(important.first_touched, important.end_touched):
            if state.touched.data[i] == patch:
                return False
    return True
