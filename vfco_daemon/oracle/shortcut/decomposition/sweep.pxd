cimport cython

from vfco_daemon.native.scalars cimport I32Out, flag, i32, i64
from vfco_daemon.oracle.shortcut.decomposition.linkage cimport Linkage
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.seeds cimport Seeds
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Sweep:
    cdef Linkage linkage
    cdef Piece piece
    cdef Seeds seeds
    cdef i32 k
    cdef VertexSet ball_and_rim
    cdef I32Out first_of_degree
    cdef I32Out next_of_degree
    cdef i64 budget

    cdef flag plant(self) except -1 nogil
    cdef flag is_spent(self) except -1 nogil
    cdef flag _plant_anchors(self, i32 ball) except -1 nogil
    cdef flag _reaches_rim(self, i32 ball) except -1 nogil
    cdef i32 _plant_everywhere(self) except -1 nogil
    cdef i32 _plant_hubs(self) except -1 nogil
    cdef i32 _plant_at(self, i32 v) except -1 nogil
    cdef flag _propose(self, i32 v) except -1 nogil
