from vfco_daemon.native.bits cimport prefetch
from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.memory cimport free, memcmp, resize
from vfco_daemon.native.scalars cimport I32Ptr, U64Ptr, i32, i64, u64
from vfco_daemon.native.search cimport last_at_most
from vfco_daemon.oracle.dfs.classes cimport find, unite
from vfco_daemon.oracle.dfs.forest cimport Forest
from vfco_daemon.oracle.dfs.records cimport (
    FIRST_RUN, INLINE_CHILDREN, LIVE, NO_LOW, UNTOUCHED, Child, ChildPtr, Frame, FramePtr, Piece,
    PiecePtr, Run, RunPtr, VertexPtr
)
from vfco_daemon.oracle.records cimport FAILED, FailuresPtr

cimport cython


@cython.final
cdef class Layout:
    cdef Forest forest
    cdef Keys marks
    cdef Keys dead_points
    cdef i32 capacity
    cdef PiecePtr pieces
    cdef i32 num_pieces
    cdef I32Ptr starts
    cdef I32Ptr owners
    cdef i32 num_intervals
    cdef RunPtr runs
    cdef i32 num_runs
    cdef ChildPtr witnesses
    cdef i32 num_witnesses
    cdef FramePtr frames
    cdef i32 depth
    cdef i32 cursor
    cdef i32 num_failed
    cdef i32 num_touched_trees

    cdef i32 lay_out(self, FailuresPtr failures, I32Ptr pinned, i32 num_pinned) except -1 nogil
    cdef i32 class_of(self, i32 v) noexcept nogil
    cdef i32 _mark(self, FailuresPtr failures, I32Ptr pinned, i32 num_pinned) except -1 nogil
    cdef inline void _add_mark(self, i32 v, i32 kind) noexcept nogil
    cdef void _add_dead_point(self, i32 at, i32 other) noexcept nogil
    cdef i32 _place(self, VertexPtr vertex, i32 kind) except -1 nogil
    cdef inline void _add_own_witness(self, VertexPtr vertex) noexcept nogil
    cdef i32 _close_frames(self, i32 position) except -1 nogil
    cdef i32 _skip_trees(self, i32 position) except -1 nogil
    cdef i32 _hang(self, FramePtr frame, i32 stop) except -1 nogil
    cdef i32 _hang_run(self, FramePtr frame, i32 stop) except -1 nogil
    cdef inline i32 _child_piece(self, FramePtr frame, i32 i) noexcept nogil
    cdef inline ChildPtr _children(self, VertexPtr vertex) noexcept nogil
    cdef inline i32 _child_start(self, VertexPtr vertex, i32 i) noexcept nogil
    cdef inline i32 _piece(self, i32 label, i32 start, i32 parent) noexcept nogil
    cdef inline void _extend(self, i32 piece, i32 end) noexcept nogil
    cdef inline void _push(self, i32 piece, i32 end, VertexPtr failed) noexcept nogil
    cdef inline i32 _reserve(self) except -1 nogil
    cdef i32 _grow(self) except -1 nogil
