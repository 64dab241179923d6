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
        AdhesionEntryPtr,
        HomePtr,
        ImportantNodePtr,
        NodePtr,
        Queue,
        QueueCells,
        TracePtr,
        has_failed,
        margin_slot,
        rank_at,
    )
    from vfco_daemon.oracle.shortcut.search import search, search_limit
    from vfco_daemon.oracle.shortcut.state import State


def identify(state: State, v: i32, trace: TracePtr) -> i32:
    home: HomePtr = state.index.homes + v
    here: i32 = state.num_important - 1
    while (
        here >= 0
        and not state.important_nodes[here].top <= home.node < state.important_nodes[here].top_end
    ):
        here -= 1
    trace.searched = trace.climbed = 0
    if here < 0:
        trace.path = CASE_UNTOUCHED
        return _whole_subtree(state, state.index.nodes[home.node].root, trace)

    important: ImportantNodePtr = state.important_nodes + here
    x: NodePtr = state.index.nodes + important.node
    if home.node == important.node:
        slot: i32 = margin_slot(x, home.rank)
        trace.path = CASE_IMPORTANT
        if has_failed(important, slot):
            trace.path = CASE_FAILED
            return FAILED
        return _climb(state, important, _label(state, important, slot, trace), trace)
    if important.node < home.node < important.end:
        return _through_proxy(state, important, home, trace)
    trace.path = CASE_ANCHOR
    return _climb(state, important, important.lower[_anchor(state, x, home.anchor)], trace)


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
    exits: AdhesionEntryPtr = state.index.adhesions + y.first_entry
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
def _through_proxy(
    state: State, important: ImportantNodePtr, home: HomePtr, trace: TracePtr
) -> i32:
    """Lemma 5.12. An unaffected child's comp is connected, and touches all of its adhesion."""
    is_certified: flag = state.index.nodes[important.node].kind != UNCERTIFIED
    trace.path = CASE_PROXY
    # Most vertices hang below a giant root, or below an only child: both spare cache misses.
    if important.above < 0 and is_certified and not has_failed(important, home.proxy):
        return _climb(state, important, _label(state, important, home.proxy, trace), trace)
    child: i32 = important.node + 1
    if state.index.nodes[child].end <= home.node:
        child = state.index.ancestors.fork(important.node, home.node).dir
    z: NodePtr = state.index.nodes + child
    if not is_certified:
        return _climb(state, important, _ask_dfs(state, important, z.hub, trace), trace)
    i: i32
    for i in range(z.width):
        proxy: i32 = state.index.adhesions[z.first_entry + i].up
        if not has_failed(important, proxy):
            return _climb(state, important, _label(state, important, proxy, trace), trace)
    trace.path = CASE_CUT_CHILD
    return _whole_subtree(state, child, trace)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _label(state: State, important: ImportantNodePtr, slot: i32, trace: TracePtr) -> i32:
    """A live slot's token, or the id of its component if that has none."""
    x: NodePtr = state.index.nodes + important.node
    if x.kind == UNCERTIFIED:
        return _ask_dfs(state, important, x.first_hub_slot + slot - x.first_slot, trace)
    token: i32 = cell_of(cython.address(state.labels), slot)[1] if state.labels.size else -1
    if token >= 0:
        return token
    return (
        important.large if state.tradeoff == QUERY else _search_now(state, important, slot, trace)
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _search_now(state: State, important: ImportantNodePtr, slot: i32, trace: TracePtr) -> i32:
    """Theorem 7.1: the search that the update left undone, in this thread's own memory."""
    cells = cython.declare(QueueCells)
    labels = cython.declare(IntMap)
    queue = cython.declare(Queue)
    met = cython.declare(i32)
    lend_room(cython.address(labels), cells, search_limit(state, important) + 1)
    token: i32 = search(
        state,
        important,
        slot,
        cython.address(labels),
        state.tokens.size,
        queue,
        cython.address(met),
    )
    trace.searched += met
    if token == LARGE:
        return important.large
    i: i32
    for i in range(met):
        slot = min(slot, queue[i])
    return state.tokens.size + rank_at(
        state.index.nodes + important.node, state.index.adhesions, slot
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _ask_dfs(state: State, important: ImportantNodePtr, vertex: i32, trace: TracePtr) -> i32:
    trace.path = CASE_UNCERTIFIED
    trace.node = vertex
    trace.hub_partition = important.hub_partition
    component: i32 = cython.cast(DfsPartition, important.hub_partition).component(vertex)
    if component < cython.cast(DfsPartition, important.hub_partition).num_classes:
        return important.large + component
    vertex = cython.cast(DfsPartition, important.hub_partition).representative(component)
    return state.tokens.size + state.index.hub_rank[vertex]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _climb(state: State, important: ImportantNodePtr, label: i32, trace: TracePtr) -> i32:
    """Lemma 5.8. Only the "update" configuration has left tokens of different bags apart."""
    while label < state.tokens.size:
        label = state.tokens.data[label]
        if state.tradeoff != UPDATE:
            break
        z: NodePtr = state.index.nodes + important.top
        i: i32 = 0
        while i < z.width and (
            important.upper[i] == FAILED or state.tokens.data[important.upper[i]] != label
        ):
            i += 1
        if i == z.width:
            break
        trace.climbed += 1
        important = state.important_nodes + important.above
        label = _label(state, important, state.index.adhesions[z.first_entry + i].up, trace)
    return label
