"""Many queries at once: one query stands for all the vertices that a spanning tree still joins.

Failures cut the preorder of any spanning forest into a few intervals, each within one component.
So a view gets a table with a cell for each bucket of positions, which `identify` fills by one call
for each interval. Only a vertex whose bucket holds a border needs a query of its own. The forest
is the DFS oracle's, since the index has it already; its shape alone is used, and none of its joins.

A table is made by the first batch that is large enough to gain by it. That needs no lock: threads
make equal tables, the first is published whole, and it never changes.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import prefetch
    from vfco_daemon.native.memory import free
    from vfco_daemon.native.scalars import Block, I32Ptr, flag, i32, i64
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.oracle.dfs.records import INLINE_CHILDREN, ChildPtr, VertexPtr
    from vfco_daemon.oracle.records import FAILED
    from vfco_daemon.oracle.shortcut.query import identify
    from vfco_daemon.oracle.shortcut.records import Trace
    from vfco_daemon.oracle.shortcut.state import State

    def malloc(size: int) -> object: ...

    def published(place: object) -> I32Ptr:
        """Reads a pointer, after all that was written before it was published."""
        raise NotImplementedError

    def publish(place: object, table: I32Ptr) -> bool:
        """Stores a pointer, unless another thread has."""
        raise NotImplementedError


# A cell is an id, or one of these.
_MIXED = cython.declare(i32, -2)
_UNTOUCHED = cython.declare(i32, -3)  # whole trees with no failure
_PENDING = cython.declare(i32, -4)  # while the table is made

_BLOCK = cython.declare(i32, 256)
# Past this many borders under one hub, the rest of its subtree is left mixed.
_MOST_BORDERS = cython.declare(i32, 128)


def identify_all(state: State, vertices: I32Ptr, count: i32, ids: I32Ptr) -> cython.void:
    table: I32Ptr = published(cython.address(state.table))
    if table == cython.NULL and count >= _BLOCK:
        table = _make_table(state)
    i: i32
    # The cell after the last says whether the table is worth reading.
    if table == cython.NULL or not table[state.index.num_buckets]:
        for i in range(count):
            prefetch(state.index.homes + vertices[i])
        for i in range(count):
            ids[i] = _identify(state, vertices[i])
        return
    i = 0
    while i < count:
        _look_up(state, table, vertices + i, min(_BLOCK, count - i), ids + i)
        i += _BLOCK


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _identify(state: State, v: i32) -> i32:
    trace = cython.declare(Trace)
    return identify(state, v, cython.address(trace))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _look_up(state: State, table: I32Ptr, vertices: I32Ptr, count: i64, ids: I32Ptr) -> cython.void:
    # Each kind of load has a loop of its own, so that the cache misses overlap.
    position: I32Ptr = state.index.forest.position
    tree_ranks: I32Ptr = state.index.tree_ranks
    shift: i32 = state.index.bucket_shift
    others = cython.declare(Block)
    num_others: i64 = 0
    i: i64
    for i in range(count):
        ids[i] = position[vertices[i]]
    for i in range(count):
        ids[i] = table[ids[i] >> shift]
    if tree_ranks != cython.NULL:
        num_tokens: i32 = state.tokens.size
        for i in range(count):
            others[i] = num_tokens + tree_ranks[vertices[i]]
        for i in range(count):
            is_whole: i32 = -cython.cast(i32, ids[i] == _UNTOUCHED)
            ids[i] = others[i] & is_whole | ids[i] & ~is_whole
    for i in range(count):
        if ids[i] < FAILED:
            prefetch(state.index.homes + vertices[i])
            others[num_others] = i
            num_others += 1
    for i in range(num_others):
        ids[others[i]] = _identify(state, vertices[others[i]])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _make_table(state: State) -> I32Ptr:
    """NULL if there is no memory for it."""
    size: i32 = state.index.num_buckets
    table = cython.cast(I32Ptr, malloc((size + 1) * cython.sizeof(i32)))
    if table == cython.NULL:
        return table
    _fill(table, 0, size, _MIXED if state.index.tree_ranks == cython.NULL else _UNTOUCHED)
    _mark_borders(state, table)
    num_mixed: i32 = 0
    component: i32 = _PENDING
    bucket: i32
    for bucket in range(size):
        if table[bucket] != _PENDING:
            num_mixed += table[bucket] == _MIXED
            component = _PENDING
            continue
        if component == _PENDING:
            first: i32 = state.index.forest.order[bucket << state.index.bucket_shift]
            component = _identify(state, first)
        table[bucket] = component
    table[size] = 4 * num_mixed < 3 * size
    if not publish(cython.address(state.table), table):
        free(table)
    return published(cython.address(state.table))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mark_borders(state: State, table: I32Ptr) -> cython.void:
    """Makes the largest tree and those with a failure pending, and each border's bucket mixed."""
    shift: i32 = state.index.bucket_shift
    vertices: VertexPtr = state.index.forest.vertices
    _open_tree(table, shift, 0, state.index.forest.first_tree_end)
    vertex: VertexPtr
    i: i32
    for i in range(state.num_failed + state.num_edges):
        is_edge: flag = i >= state.num_failed
        vertex = vertices + (state.ends[2 * (i - state.num_failed)] if is_edge else state.failed[i])
        _open_tree(table, shift, vertex.tree_start, vertex.tree_end)
    for i in range(2 * state.num_edges):
        vertex = vertices + state.ends[i]
        if vertex.parent == vertices[state.ends[i ^ 1]].start:
            table[vertex.start >> shift] = table[vertex.end >> shift] = _MIXED
    for i in range(state.num_failed):
        vertex = vertices + state.failed[i]
        table[vertex.start >> shift] = table[vertex.end >> shift] = _MIXED
        _mark_children(state, table, vertex)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _open_tree(table: I32Ptr, shift: i32, start: i32, end: i32) -> cython.void:
    _fill(table, start >> shift, end >> shift, _PENDING)
    table[start >> shift] = table[end >> shift] = _MIXED


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mark_children(state: State, table: I32Ptr, vertex: VertexPtr) -> cython.void:
    shift: i32 = state.index.bucket_shift
    children: ChildPtr = vertex.children
    if vertex.num_children > INLINE_CHILDREN:
        children = state.index.forest.children + vertex.first_child
    num_borders: i32 = 0
    row: i32 = 0
    while row < vertex.num_children:
        bucket: i32 = children[row].start >> shift
        if num_borders == _MOST_BORDERS:
            _fill(table, bucket, vertex.end >> shift, _MIXED)
            return
        table[bucket] = _MIXED
        num_borders += 1
        # On to the first child of a later bucket.
        starts = cython.cast(I32Ptr, children + row)
        row += 1 + last_at_most(starts, vertex.num_children - row, 3, ((bucket + 1) << shift) - 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _fill(table: I32Ptr, start: i64, end: i64, cell: i32) -> cython.void:
    i: i64
    for i in range(start, end):
        table[i] = cell
