"""The second half of an update: unite the pieces that surviving edges join.

Three stages, each dearer than the last and each left with less to do:

1. Try the stored witnesses. For scattered failures they settle everything.
2. Read the few edges of each class that is still small. A piece so read is closed: nobody needs
   to ask about it again. This settles failures that cut off a small region.
3. Sweep each open interval upwards with range queries, past the pieces of its own class.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import prefetch
    from vfco_daemon.native.scalars import I32Ptr, flag, i32, i64
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.oracle.dfs.classes import find, unite
    from vfco_daemon.oracle.dfs.layout import Layout
    from vfco_daemon.oracle.dfs.records import LIVE, ChildPtr, PiecePtr

# A class of at most this many vertices is small.
_SMALL = cython.declare(i32, 256)
# Reading this many edges costs about as much as one range query.
_READ = cython.declare(i32, 64)
_SKIM = cython.declare(i32, 8)


def join_pieces(layout: Layout) -> None:
    pieces: PiecePtr = layout.pieces
    i: i32
    for i in range(layout.num_witnesses):
        _try_witness(layout, layout.witnesses + i)
    if _is_settled(layout):
        return

    for i in range(layout.num_intervals):
        piece: i32 = layout.owners[i]
        if pieces[piece].label == LIVE and not pieces[piece].open:
            pieces[piece].open = not _read_if_small(layout, i)
    for i in range(layout.num_pieces):
        parent: i32 = pieces[i].parent
        if parent >= 0 and not pieces[i].open and not pieces[parent].open:
            pieces[i].skip = pieces[parent].skip

    for i in range(layout.num_intervals):
        if pieces[layout.owners[i]].open:
            _sweep(layout, i)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _owner(layout: Layout, position: i32, guess: i32) -> i32:
    if layout.starts[guess] <= position < layout.starts[guess + 1]:
        return layout.owners[guess]
    return layout.owners[last_at_most(layout.starts, layout.num_intervals, 1, position)]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _try_witness(layout: Layout, witness: ChildPtr) -> cython.void:
    pieces: PiecePtr = layout.pieces
    lower: i32 = _owner(layout, witness.lower, witness.start)
    upper: i32 = _owner(layout, witness.upper, max(0, witness.start - 2))
    # The lower end of a failed edge starts a piece, so any other witness is sure to be intact.
    suspect: flag = layout.dead_points.size > 0 and pieces[lower].start == witness.lower
    if pieces[lower].label == LIVE and pieces[upper].label == LIVE and not suspect:
        unite(pieces, lower, upper)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_settled(layout: Layout) -> flag:
    """Whether every live piece is in the class of the nearest live piece above it."""
    pieces: PiecePtr = layout.pieces
    settled: flag = True
    i: i32
    for i in range(layout.num_pieces):
        above: i32 = pieces[i].parent
        # A failed vertex is in no class, so its `leader` is free to name the live piece above.
        if above >= 0 and pieces[above].label != LIVE:
            above = pieces[above].leader
        if pieces[i].label != LIVE:
            pieces[i].leader = above
        elif above >= 0 and find(pieces, above) != find(pieces, i):
            settled = False
            break
    return settled


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _read_if_small(layout: Layout, interval: i32) -> flag:
    if layout.pieces[find(layout.pieces, layout.owners[interval])].size > _SMALL:
        return False
    left: i32 = layout.forest.first_point[layout.starts[interval]]
    right: i32 = layout.forest.first_point[layout.starts[interval + 1]]
    if right - left > 2 * _READ:
        return False
    while left < right:
        stop: i32 = _next_dead_point(layout, left, right)
        _read(layout, interval, left, stop)
        left = stop + 1
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _read(layout: Layout, interval: i32, left: i32, right: i32) -> cython.void:
    """Follows the edges `points[left:right]`, which leave from this interval."""
    points: I32Ptr = layout.forest.points
    starts: I32Ptr = layout.starts
    start: i32 = starts[interval]
    end: i32 = starts[interval + 1]
    # Edges from nearby vertices mostly lead to one interval, which is then searched for once.
    last: i32 = interval
    i: i32
    for i in range(left, right):
        if not (start <= points[i] < end or starts[last] <= points[i] < starts[last + 1]):
            last = last_at_most(starts, layout.num_intervals, 1, points[i])
            other: i32 = layout.owners[last]
            if layout.pieces[other].label == LIVE:
                unite(layout.pieces, layout.owners[interval], other)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next_dead_point(layout: Layout, left: i32, right: i32) -> i32:
    """The first failed edge among the points from `left`, or else `right`."""
    low: i64 = 0
    high: i64 = layout.dead_points.size
    while low < high:
        middle: i64 = (low + high) >> 1
        point: i32 = layout.dead_points.data[middle] >> 32
        if point < left:
            low = middle + 1
        else:
            high = middle
            right = min(right, point)
    return right


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _climb(pieces: PiecePtr, piece: i32, leader: i32) -> i32:
    """The highest piece that can be reached from this one without meeting another open class."""
    top: i32 = pieces[piece].skip
    above: i32 = pieces[top].parent
    while above >= 0 and (not pieces[above].open or find(pieces, above) == leader):
        top = pieces[above].skip
        above = pieces[top].parent
    # Closed pieces are crossed by every class, so only open ones may remember the way.
    while pieces[piece].skip != top:
        above = pieces[pieces[piece].skip].parent
        if pieces[piece].open:
            pieces[piece].skip = top
        piece = above
    return top


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sweep(layout: Layout, interval: i32) -> cython.void:
    pieces: PiecePtr = layout.pieces
    piece: i32 = layout.owners[interval]
    if pieces[_climb(pieces, piece, find(pieces, piece))].parent < 0:
        return
    left: i32 = layout.forest.first_point[layout.starts[interval]]
    right: i32 = layout.forest.first_point[layout.starts[interval + 1]]
    while left < right:
        stop: i32 = _next_dead_point(layout, left, right)
        _sweep_points(layout, interval, left, stop)
        left = stop + 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sweep_points(layout: Layout, interval: i32, left: i32, right: i32) -> cython.void:
    pieces: PiecePtr = layout.pieces
    piece: i32 = layout.owners[interval]
    reached: i32 = piece
    if right - left > _READ:
        # A few edges from either end often settle it, for two cache misses instead of dozens.
        prefetch(layout.forest.points + (right - _SKIM))
        _read(layout, interval, left, left + _SKIM)
        _read(layout, interval, right - _SKIM, right)
    # Once the queries have cost as much as reading would, read: the worst case stays linear.
    budget: i32 = (right - left) // _READ
    while True:
        top: i32 = _climb(pieces, reached, find(pieces, piece))
        if pieces[top].parent < 0:
            return
        if budget == 0:
            _read(layout, interval, left, right)
            return
        budget -= 1
        # An edge to an earlier position leads to an ancestor: this is the nearest one left.
        upper: i32 = layout.forest.wavelet.largest_below(left, right, pieces[top].start)
        if upper < 0:
            return
        reached = layout.owners[last_at_most(layout.starts, layout.num_intervals, 1, upper)]
        if pieces[reached].label == LIVE:
            unite(pieces, piece, reached)
