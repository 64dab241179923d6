"""The important nodes of an update (the paper's Section 5.1), and the chains between them.

They are the homes of the failures, their roots, and the closure of those under `lca`. Each step
asks for all its cache lines before it reads any, so that their misses overlap.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import bit, prefetch
    from vfco_daemon.native.memory import resize
    from vfco_daemon.native.scalars import I32Ptr, i32
    from vfco_daemon.oracle.shortcut.records import (
        AdhesionEntryPtr,
        Few,
        HomePtr,
        ImportantNode,
        ImportantNodePtr,
        NodePtr,
        margin_slot,
    )
    from vfco_daemon.oracle.shortcut.state import State


def find_important_nodes(state: State) -> i32:
    """Sorts the failed vertices, and fills in each important node's place and failed slots."""
    homes: HomePtr = state.index.homes
    nodes: NodePtr = state.index.nodes
    found = cython.declare(Few)
    count: i32 = 0
    i: i32
    for i in range(state.num_failed):
        count = _insert(state, found, count, homes[state.failed[i]].node)
        j: i32 = i
        while j > 0 and homes[state.failed[j - 1]].rank < homes[state.failed[j]].rank:
            state.failed[j - 1], state.failed[j] = state.failed[j], state.failed[j - 1]
            j -= 1
    for i in range(state.num_edges):
        deeper: i32 = max(homes[state.ends[2 * i]].node, homes[state.ends[2 * i + 1]].node)
        count = _insert(state, found, count, deeper)

    # In preorder, the `lca`s of neighbours are the `lca`s of all pairs.
    closure = cython.declare(Few)
    size: i32 = 0
    for i in range(count):
        root: i32 = nodes[found[i]].root
        closure[size] = root
        if i > 0 and found[i - 1] >= root:
            closure[size] = state.index.ancestors.fork(found[i - 1], found[i]).lca
        size += 1
    for i in range(size):
        count = _insert(state, found, count, closure[i])

    state.important_nodes = cython.cast(
        ImportantNodePtr, resize(cython.NULL, count * cython.sizeof(ImportantNode))
    )
    state.num_important = count
    for i in range(count):
        _link(state, i, found[i])
    for i in range(count):
        prefetch(state.index.adhesions + nodes[state.important_nodes[i].top].first_entry)
    for i in range(count):
        _find_failed_slots(state, state.important_nodes + i)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _insert(state: State, nodes: I32Ptr, count: i32, x: i32) -> i32:
    """Adds a node to an ascending set, and returns the set's size."""
    i: i32
    for i in range(count):
        if nodes[i] == x:
            return count
    prefetch(state.index.nodes + x)
    state.index.ancestors.prefetch(x)
    state.index.shortcuts.prefetch(x)
    i = count
    while i > 0 and nodes[i - 1] > x:
        nodes[i] = nodes[i - 1]
        i -= 1
    nodes[i] = x
    return count + 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _link(state: State, i: i32, node: i32) -> cython.void:
    important: ImportantNodePtr = state.important_nodes + i
    x: NodePtr = state.index.nodes + node
    prefetch(state.index.adhesions + x.first_entry)
    prefetch(state.index.adhesions + (x.first_entry + x.width))
    prefetch(state.index.slots + x.first_slot)
    prefetch(state.index.edges + x.first_edge)
    above: i32 = i - 1
    while above >= 0 and state.important_nodes[above].end <= node:
        above = state.important_nodes[above].above
    important.node = important.top = node
    important.end = x.end
    important.above = above
    if above >= 0 and x.parent != state.important_nodes[above].node:
        important.top = state.index.ancestors.fork(state.important_nodes[above].node, node).dir
        prefetch(state.index.nodes + important.top)
        state.index.shortcuts.prefetch(important.top)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _find_failed_slots(state: State, important: ImportantNodePtr) -> cython.void:
    x: NodePtr = state.index.nodes + important.node
    adhesion: AdhesionEntryPtr = state.index.adhesions + x.first_entry
    important.top_end = state.index.nodes[important.top].end
    important.num_failed = 0
    important.near_failure = 0
    i: i32
    j: i32
    for i in range(state.num_failed):
        home: HomePtr = state.index.homes + state.failed[i]
        slot: i32 = -1
        if home.node == important.node:
            slot = margin_slot(x, home.rank)
        elif home.node < important.node:
            for j in range(x.width):
                if adhesion[j].rank == home.rank:
                    slot = x.first_slot + j
        if slot >= 0:
            prefetch(state.index.slots + slot)
            important.failed[important.num_failed] = slot
            important.num_failed += 1
            important.near_failure |= bit(slot & 63)
