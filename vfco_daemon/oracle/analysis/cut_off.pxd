from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.scalars cimport flag, i32, i64, u64
from vfco_daemon.native.search cimport last_at_most
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.original_components cimport OriginalComponents
from vfco_daemon.oracle.engine cimport ComponentSets, Partition
from vfco_daemon.oracle.records cimport FAILED, ComponentSetPtr, FailuresPtr

cimport cython


@cython.no_gc
cdef class CutOffCounts:
    cdef Partition partition
    cdef i32 num_terminal_components
    cdef i32 num_cut_off

    cdef i32 main_vertex(self, i32 original) except -2
    cdef i32 main_nodes(self, i32 original) except -1
    cdef i32 is_cut_off(self, i32 v) except -1
    cdef Vector cut_off(self, i64 limit, CutOffCounts before)


@cython.final
@cython.no_gc
cdef class SetCounts(CutOffCounts):
    cdef OriginalComponents originals
    cdef ComponentSets sets
    cdef Vector touched
    cdef Vector main_set

    cdef i32 take(
        self, OriginalComponents originals, Partition partition, FailuresPtr failures,
        flag terminals_only
    ) except -1
    cdef i32 _find_touched(self, FailuresPtr failures) except -1
    cdef i32 _place(self, i32 original) noexcept
    cdef i32 _count_by_terminals(self) except -1
    cdef i32 _count_by_size(self) except -1
    cdef ComponentSetPtr main(self, i32 original) noexcept
