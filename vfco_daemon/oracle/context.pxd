from vfco_daemon.native.overlay cimport Overlay, overlay_of_bits
from vfco_daemon.native.scalars cimport flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.original_components cimport OriginalComponents
from vfco_daemon.oracle.analysis.outcome cimport Outcome
from vfco_daemon.oracle.arguments cimport Resolver
from vfco_daemon.oracle.dead_edges cimport DeadEdges
from vfco_daemon.oracle.engine cimport Engine, Partition
from vfco_daemon.oracle.failed cimport Change, distinct, joined, merged, without
from vfco_daemon.oracle.incremental.counts cimport counts_of
from vfco_daemon.oracle.incremental.engine cimport IncrementalEngine
from vfco_daemon.oracle.incremental.partition cimport IncrementalPartition
from vfco_daemon.oracle.records cimport QUERY

cimport cython


@cython.final
cdef class Context:
    cdef Resolver resolver
    cdef OriginalComponents originals
    cdef DeadEdges dead_edges
    cdef Engine engine
    cdef Engine bulk_engine
    cdef i64 bulk_above
    cdef IncrementalEngine incremental
    cdef i64 incremental_from
    cdef i64 search_steps
    cdef object terminals

    cdef i32 update(self, Outcome view, i32 tradeoff) except -1
    cdef i32 follow(
        self, Outcome before, Outcome after, Change change, i32 tradeoff, flag lasts, i64 most_steps
    ) except -1
    cdef i32 label(self, Outcome view) except -1
    cdef i32 make_lists(self, Outcome view) except -1
    cdef i64 update_steps(self, i64 count) noexcept
    cdef i64 labelling_steps(self, Outcome view) except -1
    cdef i64 count_of(self, Outcome view) noexcept
    cdef i32 _follow_labels(self, Outcome before, Outcome after, Change change, i64 steps) except -1
    cdef i32 _follow_lists(self, Outcome before, Outcome after, Change change) except -1
