cimport cython

from vfco_daemon.native.scalars cimport flag, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.carving cimport Carving
from vfco_daemon.oracle.shortcut.decomposition.flow cimport Flow
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.seeds cimport Seeds
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Linkage:
    cdef Piece piece
    cdef Carving carving
    cdef i32 k
    cdef Flow flow
    cdef Seeds seeds
    cdef Vector opened
    cdef VertexSet witnesses
    cdef VertexSet nearby

    cdef i32 reset(self) except -1 nogil
    cdef i32 accept(self) except -1 nogil
    cdef flag reaches_targets(self, i32 witness) except -1 nogil
    cdef flag reaches_each_witness(self) except -1 nogil
    cdef flag reaches_distinct_seeds(self) except -1 nogil
    cdef flag _has_paths(self, i32 witness) except -1 nogil
    cdef i32 _restart(self, i32 witness) except -1 nogil
    cdef i32 _choose_witnesses(self) except -1 nogil
    cdef i32 _set_sink(self, i32 leader, i32 sink) except -1 nogil
