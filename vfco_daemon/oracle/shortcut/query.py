"""The query (the paper's Section 5.2): one canonical id for each component.

A vertex first finds a token: in its own bag, down at an anchor, or through a proxy. The id is the
leader of that token's class. A component that bears no token takes the number of tokens plus the
rank of a vertex that all its members agree on. Queries write to nothing shared.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.int_map import IntMap, cell_of
    from vfco_daemon.native.int_map_room import lend_room
    from vfco_daemon.native.scalars import flag, i32
    from vfco_daemon.oracle.dfs.partition import DfsPartition
    from vfco_daemon.oracle.records import FAILED, QUERY, UPDATE
    from vfco_daemon.oracle.shortcut.records import (
        CASE_ANCHOR,
        CASE_CUT_CHILD,
        CASE_FAILED,
        CASE_IMPORTANT,
        CASE_PROXY,
        CASE_UNCERTIFIED,
        CASE_UNTOUCHED,
        LARGE,
        UNCERTIFIED,
        UP_EXIT,
        HomePtr,
        JointPtr,
        NodePtr,
        Queue,
        QueueCells,
        SitePtr,
        TracePtr,
        has_failed,
        margin_slot,
        rank_at,
    )
    from vfco_daemon.oracle.shortcut.search import search, search_limit
    from vfco_daemon.oracle.shortcut.state import State
else:
    from cython.cimports.vfco_daemon.native.int_map import IntMap, cell_of
    from cython.cimports.vfco_daemon.native.int_map_room import lend_room
    from cython.cimports.vfco_daemon.native.scalars import flag, i32
    from cython.cimports.vfco_daemon.oracle.dfs.partition import DfsPartition
    from cython.cimports.vfco_daemon.oracle.records import FAILED, QUERY, UPDATE
    from cython.cimports.vfco_daemon.oracle.shortcut.records import (
        CASE_ANCHOR,
        CASE_CUT_CHILD,
        CASE_FAILED,
        CASE_IMPORTANT,
        CASE_PROXY,
        CASE_UNCERTIFIED,
        CASE_UNTOUCHED,
        LARGE,
        UNCERTIFIED,
        UP_EXIT,
        HomePtr,
        JointPtr,
        NodePtr,
        Queue,
        QueueCells,
        SitePtr,
        TracePtr,
        has_failed,
        margin_slot,
        rank_at,
    )
    from cython.cimports.vfco_daemon.oracle.shortcut.search import search, search_limit
    from cython.cimports.vfco_daemon.oracle.shortcut.state import State


def identify(state: State, v: i32, trace: TracePtr) -> i32:
    home: HomePtr = state.index.homes + v
    here: i32 = state.num_sites - 1
    while here >= 0 and not state.sites[here].top <= home.node < state.sites[here].top_end:
        here -= 1
    trace.searched = trace.climbed = 0
    if here < 0:
        trace.path = CASE_UNTOUCHED
        return _whole_subtree(state, state.index.nodes[home.node].root, trace)

    site: SitePtr = state.sites + here
    x: NodePtr = state.index.nodes + site.node
    if home.node == site.node:
        slot: i32 = margin_slot(x, home.rank)
        trace.path = CASE_IMPORTANT
        if has_failed(site, slot):
            trace.path = CASE_FAILED
            return FAILED
        return _climb(state, site, _label(state, site, slot, trace), trace)
    if site.node < home.node < site.end:
        return _through_proxy(state, site, home, trace)
    trace.path = CASE_ANCHOR
    return _climb(state, site, site.lower[_anchor(state, x, home.anchor)], trace)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _whole_subtree(state: State, z: i32, trace: TracePtr) -> i32:
    trace.node = z
    return state.tokens.size + state.index.nodes[z].first_rank


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _anchor(state: State, y: NodePtr, position: i32) -> i32:
    """The exit of y that a vertex of the region above y reaches along the anchor forest."""
    exits: JointPtr = state.index.joints + y.first_joint
    up: i32 = 0
    i: i32
    for i in range(y.width):
        if exits[i].exit_start <= position < exits[i].exit_end:
            return i
        if exits[i].exit_end == UP_EXIT:
            up = i
    return up


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _through_proxy(state: State, site: SitePtr, home: HomePtr, trace: TracePtr) -> i32:
    """Lemma 5.12. An unaffected child's comp is connected, and touches all of its adhesion."""
    is_certified: flag = state.index.nodes[site.node].kind != UNCERTIFIED
    trace.path = CASE_PROXY
    # Most vertices hang below a giant root, or below an only child: both spare cache misses.
    if site.above < 0 and is_certified and not has_failed(site, home.proxy):
        return _climb(state, site, _label(state, site, home.proxy, trace), trace)
    child: i32 = site.node + 1
    if state.index.nodes[child].end <= home.node:
        child = state.index.ancestors.fork(site.node, home.node).dir
    z: NodePtr = state.index.nodes + child
    if not is_certified:
        return _climb(state, site, _ask_dfs(state, site, z.hub, trace), trace)
    i: i32
    for i in range(z.width):
        proxy: i32 = state.index.joints[z.first_joint + i].up
        if not has_failed(site, proxy):
            return _climb(state, site, _label(state, site, proxy, trace), trace)
    trace.path = CASE_CUT_CHILD
    return _whole_subtree(state, child, trace)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _label(state: State, site: SitePtr, slot: i32, trace: TracePtr) -> i32:
    """A live slot's token, or the id of its component if that has none."""
    x: NodePtr = state.index.nodes + site.node
    if x.kind == UNCERTIFIED:
        return _ask_dfs(state, site, x.first_hub_slot + slot - x.first_slot, trace)
    token: i32 = cell_of(cython.address(state.labels), slot)[1] if state.labels.size else -1
    if token >= 0:
        return token
    return site.large if state.tradeoff == QUERY else _search_now(state, site, slot, trace)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _search_now(state: State, site: SitePtr, slot: i32, trace: TracePtr) -> i32:
    """Theorem 7.1: the search that the update left undone, in this thread's own memory."""
    cells = cython.declare(QueueCells)
    labels = cython.declare(IntMap)
    queue = cython.declare(Queue)
    met = cython.declare(i32)
    lend_room(cython.address(labels), cells, search_limit(state, site) + 1)
    token: i32 = search(
        state, site, slot, cython.address(labels), state.tokens.size, queue, cython.address(met)
    )
    trace.searched += met
    if token == LARGE:
        return site.large
    i: i32
    for i in range(met):
        slot = min(slot, queue[i])
    return state.tokens.size + rank_at(state.index.nodes + site.node, state.index.joints, slot)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _ask_dfs(state: State, site: SitePtr, vertex: i32, trace: TracePtr) -> i32:
    trace.path = CASE_UNCERTIFIED
    trace.node = vertex
    trace.hub_partition = site.hub_partition
    component: i32 = cython.cast(DfsPartition, site.hub_partition).component(vertex)
    if component < cython.cast(DfsPartition, site.hub_partition).num_classes:
        return site.large + component
    vertex = cython.cast(DfsPartition, site.hub_partition).representative(component)
    return state.tokens.size + state.index.hub_rank[vertex]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _climb(state: State, site: SitePtr, label: i32, trace: TracePtr) -> i32:
    """Lemma 5.8. Only the "update" configuration has left tokens of different bags apart."""
    while label < state.tokens.size:
        label = state.tokens.data[label]
        if state.tradeoff != UPDATE:
            break
        z: NodePtr = state.index.nodes + site.top
        i: i32 = 0
        while i < z.width and (
            site.upper[i] == FAILED or state.tokens.data[site.upper[i]] != label
        ):
            i += 1
        if i == z.width:
            break
        trace.climbed += 1
        site = state.sites + site.above
        label = _label(state, site, state.index.joints[z.first_joint + i].up, trace)
    return label
