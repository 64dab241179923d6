cimport cython

from vfco_daemon.native.scalars cimport I32Out, flag, i32, i64, u64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.bags cimport Bags
from vfco_daemon.oracle.shortcut.decomposition.carving cimport Carving
from vfco_daemon.oracle.shortcut.decomposition.clusters cimport Clusters
from vfco_daemon.oracle.shortcut.decomposition.elimination cimport Elimination
from vfco_daemon.oracle.shortcut.decomposition.linkage cimport Linkage
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Splitter:
    cdef Piece piece
    cdef Bags bags
    cdef i32 k
    cdef i32 small_bag
    cdef i32 useful_bound
    cdef Elimination elimination
    cdef Carving carving
    cdef Linkage linkage
    cdef Clusters clusters
    cdef Vector starts
    cdef VertexSet ball
    cdef I32Out number
    cdef u64 draws
    cdef i32 first_bag
    cdef i32 best_q
    cdef i32 best_size

    cdef i32 split(self, flag certify) except -1 nogil
    cdef flag _attempt(self, i32 start) except -1 nogil
    cdef i32 _choose_start(self, flag prefer_hub) except -1 nogil
    cdef i32 _trivial_bound(self, i32 size) except -1 nogil
    cdef flag _improves(self, i32 q, i32 size) except -1 nogil
    cdef i32 _offer(self, i32 cluster_bound) except -1 nogil
    cdef i32 _write_top_bag(self, i32 q) except -1 nogil
