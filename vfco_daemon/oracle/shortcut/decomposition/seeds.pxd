cimport cython

from vfco_daemon.native.scalars cimport I32Out, flag, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Seeds:
    cdef Piece piece
    cdef i32 k
    cdef VertexSet candidate
    cdef Vector leaders
    cdef I32Out owner
    cdef I32Out next_member
    cdef VertexSet barren
    cdef VertexSet near
    cdef I32Out came_from

    cdef i32 reset(self) except -1 nogil
    cdef flag is_free(self, i32 v) except -1 nogil
    cdef i32 propose(self, i32 v) except -1 nogil
    cdef flag extend_to(self, VertexSet cut) except -1 nogil
    cdef i32 accept(self) except -1 nogil
    cdef i32 _grow(self) except -1 nogil
    cdef i32 _gain(self, i32 v) except -1 nogil
