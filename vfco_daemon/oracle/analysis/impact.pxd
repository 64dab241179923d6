from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.scalars cimport flag, i32, i64, u64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.cut_off cimport CutOffCounts
from vfco_daemon.oracle.analysis.outcome cimport Outcome
from vfco_daemon.oracle.arguments cimport limit_of
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.failed cimport Change, distinct
from vfco_daemon.oracle.records cimport FAILED, Weight


cdef class Impact:
    cdef Outcome before
    cdef Outcome after
    cdef object names
    cdef Keys lost
    cdef i32 emptied
    cdef i32 orphaned

    cdef flag parts(self) except -1
    cdef flag parts_terminals(self) except -1
    cdef i32 count_newly_cut_off(self) except -1
    cdef Vector list_newly_cut_off(self, i64 limit)
    cdef Vector _touched_originals(self)
    cdef i32 _find_lost(self) except -1
    cdef i32 _weigh_lost(self) except -1
