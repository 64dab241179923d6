cimport cython

from vfco_daemon.native.bits cimport mix
from vfco_daemon.native.scalars cimport flag, i32, i64, u64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.bags cimport Bags
from vfco_daemon.oracle.shortcut.decomposition.carving cimport Carving
from vfco_daemon.oracle.shortcut.decomposition.clusters cimport Clusters
from vfco_daemon.oracle.shortcut.decomposition.elimination cimport Elimination
from vfco_daemon.oracle.shortcut.decomposition.layering cimport Layering
from vfco_daemon.oracle.shortcut.decomposition.linkage cimport Linkage
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.sweep cimport Sweep
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Splitter:
    cdef Piece piece
    cdef Bags bags
    cdef i32 k
    cdef i32 small_bag
    cdef i32 good_bound
    cdef i32 useful_bound
    cdef Elimination elimination
    cdef Carving carving
    cdef Sweep sweep
    cdef Clusters clusters
    cdef Layering layering
    cdef Vector starts
    cdef VertexSet ball
    cdef u64 draws
    cdef i32 first_bag
    cdef i32 best_q
    cdef i32 best_size

    cdef i32 split(self, flag whole) except -1 nogil
    cdef i32 _try_seeds(self) except -1 nogil
    cdef flag _try_clusters(self) except -1 nogil
    cdef i32 _try_layers(self, i32 max_size) except -1 nogil
    cdef flag _prefers_layers(self) except -1 nogil
    cdef i32 _start_near_adhesion(self) except -1 nogil
    cdef i32 _choose_start(self, flag prefer_hub) except -1 nogil
    cdef i32 _offer(self, i32 cluster_bound) except -1 nogil
    cdef i32 _renumber_bags(self) except -1 nogil
    cdef i32 _trivial_bound(self, i32 size) except -1 nogil
    cdef flag _improves(self, i32 q, i32 size) except -1 nogil
