from vfco_daemon.native.scalars cimport flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.engine cimport Lots, Partition
from vfco_daemon.oracle.origins cimport Origins
from vfco_daemon.oracle.records cimport FailuresPtr, LotPtr

cimport cython


@cython.final
@cython.no_gc
cdef class Census:
    cdef Origins origins
    cdef Partition partition
    cdef Lots lots
    cdef Vector touched
    cdef Vector main_lot
    cdef i32 num_terminal_components
    cdef i32 num_cut_off

    cdef i32 take(
        self, Origins origins, Partition partition, FailuresPtr failures, flag terminals_only
    ) except -1
    cdef i32 _find_touched(self, FailuresPtr failures) except -1
    cdef i32 _place(self, i32 origin) noexcept
    cdef i32 _count_by_terminals(self) except -1
    cdef i32 _count_by_size(self) except -1
    cdef LotPtr main(self, i32 origin) noexcept
    cdef i32 main_nodes(self, i32 origin) except -1
    cdef i32 is_cut_off(self, i32 v) except -1
    cdef Vector cut_off(self, i64 limit, Census before)
