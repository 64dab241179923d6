cimport cython

from vfco_daemon.native.scalars cimport I32Out, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Flow:
    cdef Piece piece
    cdef VertexSet source
    cdef I32Out sink
    cdef VertexSet targets
    cdef i64 work

    cdef i32 paths
    cdef I32Out feeder
    cdef Vector fed

    cdef i32 blocker
    cdef VertexSet reached
    cdef VertexSet cut
    cdef VertexSet entered
    cdef I32Out entered_at
    cdef I32Out entered_from
    cdef I32Out reached_from
    cdef I32Out deque
    cdef i32 front
    cdef i32 back

    cdef i32 restart(self) except -1 nogil
    cdef i32 take_edge(self, i32 u, i32 target) except -1 nogil
    cdef i32 cancel(self, i32 v) except -1 nogil
    cdef flag has_paths(self, i32 count) except -1 nogil
    cdef i32 _search(self) except -2 nogil
    cdef i32 _start_search(self) except -1 nogil
    cdef inline flag _enter(self, i32 v, i32 tail) except -1 nogil
    cdef i32 _augment(self, i32 v) except -1 nogil
    cdef i32 _find_cut(self) except -1 nogil
