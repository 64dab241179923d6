from vfco_daemon.native.memory cimport free, memset, resize
from vfco_daemon.native.overlay cimport Overlay
from vfco_daemon.native.overlay_reads cimport bit_at
from vfco_daemon.native.scalars cimport I32In, I32Out, I32Ptr, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.incremental.partition cimport Adjacency, IncrementalPartition
from vfco_daemon.oracle.incremental.records cimport Source, SourcePtr, Visit, VisitPtr

cimport cython


@cython.final
cdef class Search:
    cdef Adjacency graph
    cdef I32In first_of
    cdef I32Out marks
    cdef i32 stamp
    cdef VisitPtr visits
    cdef i32 num_visits
    cdef i64 visits_room
    cdef SourcePtr sources
    cdef i32 num_sources
    cdef i64 sources_room
    cdef Vector turns
    cdef i32 num_growing
    cdef i64 steps_left

    cdef i32 begin(self, i32 most_sources) except -1
    cdef i32 add_source(self, i32 v) except -1
    cdef i32 run(self, IncrementalPartition partition) except -2
    cdef i32 leader(self, i32 source) noexcept
    cdef Vector vertices_of(self, i32 original)
    cdef inline i32 _turn(self, IncrementalPartition partition, i32 source) except -1
    cdef inline i32 _visit(self, i32 v, i32 source) except -1
    cdef inline void _unite(self, i32 source, i32 other) noexcept
