from vfco_daemon.native.scalars cimport i32, i64
from vfco_daemon.oracle.analysis.cut_off cimport CutOffCounts, SetCounts
from vfco_daemon.oracle.analysis.original_components cimport OriginalComponents
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.failed cimport Change, Failed

cimport cython


@cython.no_gc
cdef class Outcome(Failed):
    cdef OriginalComponents originals
    cdef Partition partition
    cdef Change change
    cdef Partition labelled
    cdef i64 savings
    cdef CutOffCounts _counts

    cdef CutOffCounts counts(self)
    cdef i32 count_terminal_components(self) except -1
