cimport cython

from vfco_daemon.native.scalars cimport I32In, I32Out, U8Out, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.filled_graph cimport FilledGraph
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Elimination:
    cdef FilledGraph graph
    cdef U8Out gone
    cdef Vector order
    cdef Vector survivors
    cdef Vector clique
    cdef I32Out after
    cdef I32Out before
    cdef i32 size
    cdef i32 inner
    cdef i32 limit

    cdef i32 reset(self, i32 size, i32 inner) except -1 nogil
    cdef i32 contract(self, VertexSet child, VertexSet adhesion) except -1 nogil
    cdef i32 run(self, i32 limit) except -1 nogil
    cdef i32 _detach(self, i32 v) except -1 nogil
    cdef i32 _join_clique(self) except -1 nogil
    cdef i32 _requeue(self, i32 v) except -1 nogil
