cimport cython

from vfco_daemon.native.scalars cimport flag, i32, i64
from vfco_daemon.oracle.shortcut.decomposition.carving cimport Carving
from vfco_daemon.oracle.shortcut.decomposition.flow cimport Flow
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.seeds cimport Seeds
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.native.scalars cimport I32Out


@cython.final
cdef class Linkage:
    cdef Piece piece
    cdef Carving carving
    cdef i32 k
    cdef Flow flow
    cdef Seeds seeds
    cdef VertexSet order
    cdef VertexSet targets
    cdef VertexSet met
    cdef VertexSet opened
    cdef I32Out first_of_degree
    cdef I32Out next_of_degree
    cdef i64 budget

    cdef flag plant(self, i32 start) except -1 nogil
    cdef i32 _plant_anchors(self, i32 start, i32 ball) except -1 nogil
    cdef flag _reaches_rim(self, i32 ball) except -1 nogil
    cdef flag _reaches_anchors(self) except -1 nogil
    cdef flag _reaches_targets(self) except -1 nogil
    cdef i32 _sweep(self) except -1 nogil
    cdef i32 _sweep_hubs(self) except -1 nogil
    cdef i32 _try_seed(self, i32 v) except -1 nogil
    cdef flag _reaches_sinks(self) except -1 nogil
    cdef i32 _open_blockers(self) except -1 nogil
    cdef i32 _set_sink(self, i32 leader, i32 sink) except -1 nogil
