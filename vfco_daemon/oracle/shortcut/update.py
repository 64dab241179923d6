"""The update (the paper's Section 5.1), in its three configurations (Section 7).

Each works up through the important nodes, and they differ in what they label in each bag:

- "update" (Theorem 7.2): its own adhesion, which gives the profiles and no more.
- "balanced" (Theorem 7.1): also its affected children's adhesions, uniting tokens across bags.
  The union-find then holds the paper's adhesion connectivity graphs.
- "query" (Theorem 1.2): also every touched patch, so that no query has to search.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import prefetch
    from vfco_daemon.native.int_map import cell_of
    from vfco_daemon.native.int_map_room import make_room
    from vfco_daemon.native.scalars import Block, I32Ptr, RawPtr, flag, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.dfs.partition import DfsPartition
    from vfco_daemon.oracle.records import FAILED, QUERY, UPDATE, Failures
    from vfco_daemon.oracle.shortcut.important import find_important_nodes
    from vfco_daemon.oracle.shortcut.profile import lift_profile
    from vfco_daemon.oracle.shortcut.records import (
        LARGE,
        UNCERTIFIED,
        WHOLE,
        Few,
        ImportantNodePtr,
        NodePtr,
        Queue,
        has_failed,
    )
    from vfco_daemon.oracle.shortcut.restriction import failed_edge, restrict_bag
    from vfco_daemon.oracle.shortcut.search import search, search_limit
    from vfco_daemon.oracle.shortcut.state import State


def run_update(state: State) -> i32:
    """Fills in a state that has its failures and its configuration."""
    find_important_nodes(state)
    here: i32
    i: i32
    for here in range(state.num_important - 1, -1, -1):
        important: ImportantNodePtr = state.important_nodes + here
        x: NodePtr = state.index.nodes + important.node
        important.first_small = state.small.size
        if x.kind == UNCERTIFIED:
            _ask_dfs(state, here)
        else:
            important.large = state.new_token()
            restrict_bag(state, here)
        if x.kind != UNCERTIFIED and state.tradeoff == QUERY:
            _label_all_small(state, important)
        # The DFS oracle knows nothing of affected children, so there they must always be joined.
        if x.kind == UNCERTIFIED or state.tradeoff != UPDATE:
            _join_children(state, here)
        for i in range(x.width):
            important.lower[i] = _label(state, important, x.first_slot + i)
        important.end_small = state.small.size
        lift_profile(state, important)

    for i in range(state.tokens.size):
        state.tokens.data[i] = state.find(i)
    for here in range(state.num_important):
        if state.tradeoff == QUERY and not _bears_large_token(state, state.important_nodes + here):
            state.tokens.data[state.important_nodes[here].large] = -1
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _label_slot(state: State, important: ImportantNodePtr, slot: i32) -> i32:
    """The token of a live slot of a certified bag, searching if it has none yet."""
    make_room(cython.address(state.labels), search_limit(state, important) + 1)
    token: i32 = cell_of(cython.address(state.labels), slot)[1]
    if token >= 0:
        return token
    queue = cython.declare(Queue)
    met = cython.declare(i32)
    token = search(
        state,
        important,
        slot,
        cython.address(state.labels),
        state.tokens.size,
        queue,
        cython.address(met),
    )
    state.searched += met
    if token == LARGE:
        return important.large
    state.small.extend(queue, met)
    return state.new_token()


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def _label(state: State, important: ImportantNodePtr, slot: i32) -> i32:
    x: NodePtr = state.index.nodes + important.node
    if has_failed(important, slot):
        return FAILED
    if x.kind != UNCERTIFIED:
        return _label_slot(state, important, slot)
    vertex: i32 = x.first_hub_slot + slot - x.first_slot
    return important.large + cython.cast(DfsPartition, important.hub_partition).component(vertex)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _join_children(state: State, here: i32) -> i32:
    i: i32
    j: i32
    for i in range(here + 1, state.num_important):
        child: ImportantNodePtr = state.important_nodes + i
        if child.above == here:
            z: NodePtr = state.index.nodes + child.top
            for j in range(z.width):
                if child.upper[j] != FAILED:
                    slot: i32 = state.index.adhesions[z.first_entry + j].up
                    state.unite(child.upper[j], _label(state, state.important_nodes + here, slot))
    return 0


@cython.cfunc
@cython.exceptval(-1, check=False)
def _label_all_small(state: State, important: ImportantNodePtr) -> i32:
    """Lemma 5.7. A small component meets a touched patch, or is a patch that failures enclose."""
    x: NodePtr = state.index.nodes + important.node
    start: I32Ptr = state.index.patch_start
    members: I32Ptr = state.index.patch_members
    i: i32
    j: i32
    if x.kind == WHOLE:
        for i in range(x.size):
            _label(state, important, x.first_slot + i)
        return 0

    touched: I32Ptr = state.touched.data
    for i in range(important.first_touched, important.end_touched):
        prefetch(members + start[touched[i]])
    for i in range(important.first_touched, important.end_touched):
        for j in range(start[touched[i]], start[touched[i] + 1]):
            prefetch(state.index.slots + members[j])
    for i in range(important.first_touched, important.end_touched):
        for j in range(start[touched[i]], start[touched[i] + 1]):
            prefetch(state.index.edges + state.index.slots[members[j]].first_edge)
    for i in range(important.first_touched, important.end_touched):
        for j in range(start[touched[i]], start[touched[i] + 1]):
            _label(state, important, members[j])

    if state.index.neighbour_sets.capacity > 1 and important.num_failed:
        found: Vector = Vector.__new__(Vector)
        state.probes += state.index.neighbour_sets.subsets(
            important.failed, important.num_failed, False, found
        )
        enclosed_start: I32Ptr = state.index.enclosed_start
        for i in range(found.size):
            for j in range(enclosed_start[found.data[i]], enclosed_start[found.data[i] + 1]):
                _label(state, important, members[start[state.index.enclosed[j]]])
    return 0


@cython.cfunc
@cython.exceptval(-1, check=False)
def _ask_dfs(state: State, here: i32) -> i32:
    """Fails the bag's failed slots and edges, and the hubs of its affected children.

    The slots that need tokens are pinned, so that each is in a class. Every class gets a token.
    """
    important: ImportantNodePtr = state.important_nodes + here
    x: NodePtr = state.index.nodes + important.node
    shift: i32 = x.first_hub_slot - x.first_slot
    vertices = cython.declare(Few)
    ends = cython.declare(Few)
    pinned = cython.declare(Block)
    failures = cython.declare(Failures)
    failures.vertices = vertices
    failures.ends = ends
    failures.num_vertices = important.num_failed
    failures.num_edges = 0
    i: i32
    j: i32
    for i in range(important.num_failed):
        vertices[i] = important.failed[i] + shift
    for i in range(state.num_edges):
        edge: I32Ptr = ends + 2 * failures.num_edges
        if failed_edge(state, important, i, edge):
            edge[0] += shift
            edge[1] += shift
            failures.num_edges += 1

    num_pinned: i32 = max(1, x.width)
    for i in range(num_pinned):
        pinned[i] = x.first_hub_slot + i
    for i in range(here + 1, state.num_important):
        if state.important_nodes[i].above == here:
            z: NodePtr = state.index.nodes + state.important_nodes[i].top
            vertices[failures.num_vertices] = z.hub
            failures.num_vertices += 1
            for j in range(z.width):
                pinned[num_pinned] = state.index.adhesions[z.first_entry + j].up + shift
                num_pinned += 1

    partition: DfsPartition = state.index.hubs.update_pinned(
        cython.address(failures), pinned, num_pinned
    )
    if state.hub_partitions is None:
        state.hub_partitions = []
    state.hub_partitions.append(partition)
    important.hub_partition = cython.cast(RawPtr, partition)
    important.large = state.tokens.size
    while state.tokens.size < important.large + partition.num_classes:
        state.new_token()
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _bears_large_token(state: State, important: ImportantNodePtr) -> flag:
    x: NodePtr = state.index.nodes + important.node
    if x.kind != UNCERTIFIED:
        return x.size > important.num_failed + important.end_small - important.first_small
    # Class 0 is the largest hub graph's, even when that is another bag's.
    forest_position: i32 = state.index.hubs.layout.forest.position[x.first_hub_slot]
    return forest_position < state.index.hubs.layout.forest.first_tree_end
