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
        Few,
        HomePtr,
        JointPtr,
        NodePtr,
        Site,
        SitePtr,
        margin_slot,
    )
    from vfco_daemon.oracle.shortcut.state import State
else:
    from cython.cimports.vfco_daemon.native.bits import bit, prefetch
    from cython.cimports.vfco_daemon.native.memory import resize
    from cython.cimports.vfco_daemon.native.scalars import I32Ptr, i32
    from cython.cimports.vfco_daemon.oracle.shortcut.records import (
        Few,
        HomePtr,
        JointPtr,
        NodePtr,
        Site,
        SitePtr,
        margin_slot,
    )
    from cython.cimports.vfco_daemon.oracle.shortcut.state import State


def find_sites(state: State) -> i32:
    """Sorts the failed vertices, and fills in the sites' places in the tree and failed slots."""
    homes: HomePtr = state.index.homes
    nodes: NodePtr = state.index.nodes
    important = cython.declare(Few)
    count: i32 = 0
    i: i32
    for i in range(state.num_failed):
        count = _insert(state, important, count, homes[state.failed[i]].node)
        j: i32 = i
        while j > 0 and homes[state.failed[j - 1]].rank < homes[state.failed[j]].rank:
            state.failed[j - 1], state.failed[j] = state.failed[j], state.failed[j - 1]
            j -= 1
    for i in range(state.num_edges):
        deeper: i32 = max(homes[state.ends[2 * i]].node, homes[state.ends[2 * i + 1]].node)
        count = _insert(state, important, count, deeper)

    # In preorder, the `lca`s of neighbours are the `lca`s of all pairs.
    closure = cython.declare(Few)
    size: i32 = 0
    for i in range(count):
        root: i32 = nodes[important[i]].root
        closure[size] = root
        if i > 0 and important[i - 1] >= root:
            closure[size] = state.index.ancestors.fork(important[i - 1], important[i]).lca
        size += 1
    for i in range(size):
        count = _insert(state, important, count, closure[i])

    state.sites = cython.cast(SitePtr, resize(cython.NULL, count * cython.sizeof(Site)))
    state.num_sites = count
    for i in range(count):
        _link(state, i, important[i])
    for i in range(count):
        prefetch(state.index.joints + nodes[state.sites[i].top].first_joint)
    for i in range(count):
        _find_failed_slots(state, state.sites + i)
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
    site: SitePtr = state.sites + i
    x: NodePtr = state.index.nodes + node
    prefetch(state.index.joints + x.first_joint)
    prefetch(state.index.joints + (x.first_joint + x.width))
    prefetch(state.index.slots + x.first_slot)
    prefetch(state.index.edges + x.first_edge)
    above: i32 = i - 1
    while above >= 0 and state.sites[above].end <= node:
        above = state.sites[above].above
    site.node = site.top = node
    site.end = x.end
    site.above = above
    if above >= 0 and x.parent != state.sites[above].node:
        site.top = state.index.ancestors.fork(state.sites[above].node, node).dir
        prefetch(state.index.nodes + site.top)
        state.index.shortcuts.prefetch(site.top)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _find_failed_slots(state: State, site: SitePtr) -> cython.void:
    x: NodePtr = state.index.nodes + site.node
    adhesion: JointPtr = state.index.joints + x.first_joint
    site.top_end = state.index.nodes[site.top].end
    site.num_failed = 0
    site.near_failure = 0
    i: i32
    j: i32
    for i in range(state.num_failed):
        home: HomePtr = state.index.homes + state.failed[i]
        slot: i32 = -1
        if home.node == site.node:
            slot = margin_slot(x, home.rank)
        elif home.node < site.node:
            for j in range(x.width):
                if adhesion[j].rank == home.rank:
                    slot = x.first_slot + j
        if slot >= 0:
            prefetch(state.index.slots + slot)
            site.failed[site.num_failed] = slot
            site.num_failed += 1
            site.near_failure |= bit(slot & 63)
