cimport cython

from vfco_daemon.native.scalars cimport I32Out, U8Out, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.elimination cimport Elimination
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Carving:
    cdef Piece piece
    cdef i32 k
    cdef i32 max_adhesion
    cdef Vector sides
    cdef I32Out last_of_size
    cdef U8Out carved
    cdef i32 num_carved
    cdef Vector flipped
    cdef VertexSet side
    cdef VertexSet child
    cdef VertexSet adhesion
    cdef VertexSet seen
    cdef i64 work

    cdef i32 reset(self) except -1 nogil
    cdef i32 record(self, VertexSet side) except -1 nogil
    cdef i32 carve(self) except -1 nogil
    cdef i32 contract_children(self, Elimination elimination) except -1 nogil
    cdef i32 _trim_side(self) except -1 nogil
    cdef i32 _trim_children(self) except -1 nogil
    cdef flag _borders_child(self, i32 v) except -1 nogil
    cdef i32 _drop_if_wide(self, i32 v) except -1 nogil
    cdef i32 _explore(self, i32 v) except -1 nogil
    cdef i32 _flip(self, i32 v) except -1 nogil
