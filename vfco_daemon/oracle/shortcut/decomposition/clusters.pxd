cimport cython

from vfco_daemon.native.scalars cimport I32Out, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.elimination cimport Elimination
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.seeds cimport Seeds
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Clusters:
    cdef Piece piece
    cdef Seeds seeds
    cdef Elimination elimination
    cdef I32Out label
    cdef I32Out weight
    cdef I32Out numbers
    cdef i32 heaviest
    cdef VertexSet queue
    cdef I32Out largest

    cdef i32 grow(self) except -1 nogil
    cdef i32 bound(self) except -1 nogil
    cdef i32 number(self, i32 v) except -1 nogil
    cdef i32 list_heaviest(self, Vector out) except -1 nogil
    cdef i32 _lightest_beside(self, i32 v) except -1 nogil
    cdef i32 _join(self, i32 v, i32 cluster) except -1 nogil
