cimport cython

from vfco_daemon.native.scalars cimport I32In, I32Out, U8Out, i32
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Piece:
    cdef I32In core_start
    cdef I32In core_adjacent
    cdef U8Out placed
    cdef I32Out local
    cdef VertexSet members
    cdef VertexSet adhesion
    cdef readonly i32 capacity
    cdef i32 size
    cdef i32 inner
    cdef I32Out start
    cdef I32Out adjacent

    cdef i32 load(self, i32 member) except -1 nogil
    cdef i32 _copy_rows(self) except -1 nogil
    cdef i32 original(self, i32 v) except -1 nogil
    cdef i32 degree(self, i32 v) except -1 nogil
    cdef i32 add_neighbours(self, VertexSet found, i32 v) except -1 nogil
    cdef i32 spread(self, VertexSet found, i32 limit) except -1 nogil
