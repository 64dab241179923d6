from vfco_daemon.graph.rows cimport last_at_most
from vfco_daemon.native.overlay cimport overlay_of, overlay_of_bits
from vfco_daemon.native.overlay_reads cimport bit_at, value_at
from vfco_daemon.native.scalars cimport flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.original_components cimport OriginalComponents
from vfco_daemon.oracle.failed cimport Change, Failed
from vfco_daemon.oracle.incremental.largest cimport find_largest, follow_largest
from vfco_daemon.oracle.incremental.partition cimport Adjacency, IncrementalPartition
from vfco_daemon.oracle.incremental.records cimport SourcePtr
from vfco_daemon.oracle.incremental.search cimport Search
from vfco_daemon.oracle.records cimport FAILED

cimport cython


@cython.final
cdef class IncrementalEngine:
    cdef Adjacency graph
    cdef OriginalComponents originals
    cdef Search search
    cdef Vector queue
    cdef i64 steps_left

    cdef IncrementalPartition start(self, object labelling, Failed failed)
    cdef IncrementalPartition follow(self, IncrementalPartition before, Change change, i64 steps)
    cdef i32 _apply(self, IncrementalPartition partition, Change change) except -1
    cdef i32 _fail(self, IncrementalPartition partition, i32 v) except -1
    cdef i32 _kill(self, IncrementalPartition partition, i32 u, i32 v) except -1
    cdef i32 _split(self, IncrementalPartition partition, i32 component, i32 lost) except -1
    cdef i32 _recover(self, IncrementalPartition partition, i32 v) except -1
    cdef i32 _revive(self, IncrementalPartition partition, i32 u, i32 v) except -1
    cdef i32 _absorb(self, IncrementalPartition partition, i32 kept, i32 v) except -1
    cdef i32 _arc(self, i32 u, i32 v) except -2
    cdef inline flag _is_live(self, IncrementalPartition partition, i32 arc) except -1
    cdef inline i32 _terminals(self, i32 v) except -1
