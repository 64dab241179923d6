"""The first half of an update: cut the preorder into intervals, each owned by one piece.

One pass visits the marked vertices in preorder. A failed vertex makes a piece of each child; a
failed hub makes one of each run of children with like low lists, so its degree costs nothing. The
lower end of a failed edge is marked too, and starts a live piece of its own.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import prefetch
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.memory import free, memcmp, resize
    from vfco_daemon.native.scalars import I32Ptr, U64Ptr, i32, i64, u64
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.oracle.dfs.classes import find, unite
    from vfco_daemon.oracle.dfs.forest import Forest
    from vfco_daemon.oracle.dfs.records import (
        FIRST_RUN,
        INLINE_CHILDREN,
        LIVE,
        NO_LOW,
        UNTOUCHED,
        Child,
        ChildPtr,
        Frame,
        FramePtr,
        Piece,
        PiecePtr,
        Run,
        RunPtr,
        VertexPtr,
    )
    from vfco_daemon.oracle.records import FAILED, FailuresPtr

# Kinds of mark. Of several on one vertex, the least holds.
_FAILED = cython.declare(i32, 0)
_SEVERED = cython.declare(i32, 1)  # the edge to its parent has failed
_PINNED = cython.declare(i32, 2)


class Layout:
    """Scratch memory, reused by every update.

    Interval i is `starts[i]` to `starts[i + 1]`, and belongs to `pieces[owners[i]]`. A piece
    comes after its parent. `witnesses` holds edges worth trying, with `start` replaced by the
    interval to look in first. `dead_points` holds where the failed non-tree edges stand in
    `forest.points`.
    """

    if not cython.compiled:
        capacity: i32
        pieces: PiecePtr
        starts: I32Ptr
        owners: I32Ptr
        runs: RunPtr
        witnesses: ChildPtr
        frames: FramePtr

    def __init__(self, forest: Forest) -> None:
        self.forest = forest
        self.marks = Keys()
        self.dead_points = Keys()

    def __dealloc__(self) -> None:
        free(self.pieces)
        free(self.starts)
        free(self.owners)
        free(self.runs)
        free(self.witnesses)
        free(self.frames)

    def lay_out(self, failures: FailuresPtr, pinned: I32Ptr, num_pinned: i32) -> i32:
        """A pinned vertex stays live, and is kept out of runs and of untouched trees."""
        self.num_pieces = self.num_intervals = self.num_runs = self.num_witnesses = 0
        self.depth = self.cursor = self.num_failed = self.num_touched_trees = 0
        self._mark(failures, pinned, num_pinned)
        marks: U64Ptr = self.marks.data
        i: i64 = 0
        while i < self.marks.size:
            mark: u64 = marks[i]
            i += 1
            while i < self.marks.size and marks[i] >> 32 == mark >> 32:
                mark = min(mark, marks[i])
                i += 1
            self._place(self.forest.vertices + (mark & 0x3FFFFFFF), (mark >> 30) & 3)
        self._close_frames(self.forest.size)
        self._skip_trees(self.forest.size)
        self.starts[self.num_intervals] = self.forest.size
        return 0

    def class_of(self, v: i32) -> i32:
        """The leader of a pinned vertex's class."""
        i: i32 = last_at_most(self.starts, self.num_intervals, 1, self.forest.position[v])
        return find(self.pieces, self.owners[i])

    def _mark(self, failures: FailuresPtr, pinned: I32Ptr, num_pinned: i32) -> i32:
        vertices: VertexPtr = self.forest.vertices
        self.marks.reset(cython.cast(i64, failures.num_vertices) + failures.num_edges + num_pinned)
        self.dead_points.reset(2 * cython.cast(i64, failures.num_edges))
        i: i32
        for i in range(failures.num_vertices):
            prefetch(vertices + failures.vertices[i])
        for i in range(2 * failures.num_edges):
            prefetch(vertices + failures.ends[i])
        for i in range(2 * failures.num_edges):
            prefetch(self.forest.first_point + vertices[failures.ends[i]].start)
        for i in range(2 * failures.num_edges):
            prefetch(self.forest.points + self.forest.first_point[vertices[failures.ends[i]].start])
        for i in range(failures.num_vertices):
            self._add_mark(failures.vertices[i], _FAILED)
        for i in range(failures.num_edges):
            lower: i32 = failures.ends[2 * i]
            upper: i32 = failures.ends[2 * i + 1]
            if vertices[lower].start < vertices[upper].start:
                lower, upper = upper, lower
            if vertices[lower].parent == vertices[upper].start:
                self._add_mark(lower, _SEVERED)
                prefetch(self.forest.order + vertices[upper].start)
            else:
                self._add_mark(lower, _PINNED)
                self._add_dead_point(vertices[lower].start, vertices[upper].start)
                self._add_dead_point(vertices[upper].start, vertices[lower].start)
        for i in range(num_pinned):
            self._add_mark(pinned[i], _PINNED)
        self.marks.sort()
        self.dead_points.sort()
        return 0

    def _add_mark(self, v: i32, kind: i32) -> None:
        start: u64 = self.forest.vertices[v].start
        prefetch(self.forest.first_point + start)
        self.marks.data[self.marks.size] = start << 32 | cython.cast(u64, kind) << 30 | v
        self.marks.size += 1

    def _add_dead_point(self, at: i32, other: i32) -> None:
        first: i32 = self.forest.first_point[at]
        count: i32 = self.forest.first_point[at + 1] - first
        point: u64 = first + last_at_most(self.forest.points + first, count, 1, other)
        if count > 0 and self.forest.points[point] == other:
            self.dead_points.data[self.dead_points.size] = point << 32
            self.dead_points.size += 1

    def _place(self, vertex: VertexPtr, kind: i32) -> i32:
        """Lays out everything before a marked vertex, and then opens its frame."""
        start: i32 = vertex.start
        self._close_frames(start)
        if self.depth == 0:
            self._skip_trees(vertex.tree_start)
            self.num_touched_trees += 1
            if vertex.tree_start < start:
                self._push(self._piece(LIVE, vertex.tree_start, -1), vertex.tree_end, cython.NULL)
        elif self.frames[self.depth - 1].failed != cython.NULL:
            hub: VertexPtr = self.frames[self.depth - 1].failed
            children = cython.cast(I32Ptr, self._children(hub))
            i: i32 = last_at_most(children, hub.num_children, 3, start)
            self._hang(self.frames + (self.depth - 1), i)
            frame: FramePtr = self.frames + (self.depth - 1)
            frame.next_child = i + 1
            if self._child_start(hub, i) < start:
                self._push(self._child_piece(frame, i), self._child_start(hub, i + 1), cython.NULL)

        above: i32 = -1
        if self.depth > 0:
            above = self.frames[self.depth - 1].piece
            self._extend(above, start)
        if kind == _FAILED:
            self.num_failed += 1
            piece: i32 = self._piece(FAILED, start, above)
            self._extend(piece, start + 1)
            self._push(piece, vertex.end, vertex)
        else:
            piece = self._piece(LIVE, start, above)
            self._push(piece, vertex.end, cython.NULL)
            if kind == _PINNED and above >= 0 and self.pieces[above].label == LIVE:
                unite(self.pieces, above, piece)
            elif kind == _SEVERED:
                self._add_own_witness(vertex)
        return 0

    def _add_own_witness(self, vertex: VertexPtr) -> None:
        """An edge that leads past a vertex's parent also leads past the edge to that parent."""
        parent: VertexPtr = self.forest.vertices + self.forest.order[vertex.parent]
        children: ChildPtr = self._children(parent)
        i: i32 = last_at_most(cython.cast(I32Ptr, children), parent.num_children, 3, vertex.start)
        if children[i].upper >= 0:
            self.witnesses[self.num_witnesses] = children[i]
            self.witnesses[self.num_witnesses].start = self.num_intervals
            self.num_witnesses += 1

    def _close_frames(self, position: i32) -> i32:
        self._reserve()
        while self.depth > 0 and self.frames[self.depth - 1].end <= position:
            frame: FramePtr = self.frames + (self.depth - 1)
            if frame.failed == cython.NULL:
                self._extend(frame.piece, frame.end)
            else:
                self._hang(frame, frame.failed.num_children)
            self.depth -= 1
            self._reserve()
        return 0

    def _skip_trees(self, position: i32) -> i32:
        # The largest tree always gets a class, which spares most queries a second look-up.
        if self.cursor == 0 < position:
            self.num_touched_trees += 1
            self._extend(self._piece(LIVE, 0, -1), self.forest.first_tree_end)
        if self.cursor < position:
            self._extend(self._piece(UNTOUCHED, self.cursor, -1), position)
        return 0

    def _hang(self, frame: FramePtr, stop: i32) -> i32:
        """Lays out the children of the top frame, up to `stop`. None of them holds a mark."""
        vertex: VertexPtr = frame.failed
        while frame.next_child < stop:
            if vertex.num_children <= INLINE_CHILDREN or not self._hang_run(frame, stop):
                i: i32 = frame.next_child
                self._extend(self._child_piece(frame, i), self._child_start(vertex, i + 1))
                frame.next_child += 1
            self._reserve()
            frame = self.frames + (self.depth - 1)
        return 0

    def _hang_run(self, frame: FramePtr, stop: i32) -> i32:
        """Lays out the hub's next children whose first live low points lie in one interval.

        Returns 0, and does nothing, if the next child's low list is all failed and may go on.
        """
        hub: VertexPtr = frame.failed
        length: i64 = self.forest.low_length
        lows: I32Ptr = self.forest.lows + (hub.first_child + frame.next_child) * length
        # The hub's ancestors come before it, so their intervals are laid out already.
        entry: i32 = 0
        interval: i32 = 0
        while lows[entry] != NO_LOW:
            interval = last_at_most(self.starts, self.num_intervals, 1, lows[entry])
            if self.pieces[self.owners[interval]].label != FAILED:
                break
            entry += 1
            if entry == length:
                return 0

        last: i32 = NO_LOW if lows[entry] == NO_LOW else self.starts[interval + 1] - 1
        count: i32 = 1
        beyond: i32 = stop - frame.next_child
        while count < beyond:
            middle: i32 = (count + beyond) >> 1
            other: I32Ptr = lows + middle * length
            if other[entry] <= last and memcmp(lows, other, entry * cython.sizeof(i32)) == 0:
                count = middle + 1
            else:
                beyond = middle

        end: i32 = self._child_start(hub, frame.next_child + count)
        if last == NO_LOW:
            run: RunPtr = self.runs + self.num_runs
            run.first = hub.first_child + frame.next_child
            run.count = count
            run.end = end
            self._extend(self._piece(FIRST_RUN - self.num_runs, self.cursor, -1), end)
            self.num_runs += 1
        else:
            piece: i32 = self._piece(LIVE, self.cursor, frame.piece)
            self._extend(piece, end)
            unite(self.pieces, self.owners[interval], piece)
        frame.next_child += count
        return 1

    def _child_piece(self, frame: FramePtr, i: i32) -> i32:
        child: ChildPtr = self._children(frame.failed) + i
        if child.upper < 0:
            return self._piece(LIVE, child.start, -1)
        self.witnesses[self.num_witnesses] = child[0]
        self.witnesses[self.num_witnesses].start = self.num_intervals
        self.num_witnesses += 1
        return self._piece(LIVE, child.start, frame.piece)

    def _children(self, vertex: VertexPtr) -> ChildPtr:
        if vertex.num_children > INLINE_CHILDREN:
            return self.forest.children + vertex.first_child
        return vertex.children

    def _child_start(self, vertex: VertexPtr, i: i32) -> i32:
        return self._children(vertex)[i].start if i < vertex.num_children else vertex.end

    def _piece(self, label: i32, start: i32, parent: i32) -> i32:
        piece: PiecePtr = self.pieces + self.num_pieces
        piece.label = label
        piece.start = start
        piece.parent = parent
        piece.leader = piece.skip = self.num_pieces
        piece.size = 0
        piece.open = False
        self.num_pieces += 1
        return self.num_pieces - 1

    def _extend(self, piece: i32, end: i32) -> None:
        """Gives a piece the positions from the cursor to `end`, if there are any."""
        if self.cursor < end:
            self.starts[self.num_intervals] = self.cursor
            self.owners[self.num_intervals] = piece
            self.num_intervals += 1
            self.pieces[find(self.pieces, piece)].size += end - self.cursor
            self.cursor = end

    def _push(self, piece: i32, end: i32, failed: VertexPtr) -> None:
        frame: FramePtr = self.frames + self.depth
        frame.piece = piece
        frame.end = end
        frame.failed = failed
        frame.next_child = 0
        self.depth += 1

    def _reserve(self) -> i32:
        """Makes room for the few entries that any step adds. The arrays may move."""
        # Runs, witnesses and frames each come with a piece.
        if max(self.num_pieces, self.num_intervals) + 8 > self.capacity:
            self._grow()
        return 0

    def _grow(self) -> i32:
        count: i64 = max(64, 2 * cython.cast(i64, self.capacity))
        self.pieces = cython.cast(PiecePtr, resize(self.pieces, count * cython.sizeof(Piece)))
        self.starts = cython.cast(I32Ptr, resize(self.starts, count * cython.sizeof(i32)))
        self.owners = cython.cast(I32Ptr, resize(self.owners, count * cython.sizeof(i32)))
        self.runs = cython.cast(RunPtr, resize(self.runs, count * cython.sizeof(Run)))
        self.frames = cython.cast(FramePtr, resize(self.frames, count * cython.sizeof(Frame)))
        self.witnesses = cython.cast(ChildPtr, resize(self.witnesses, count * cython.sizeof(Child)))
        self.capacity = count
        return 0
