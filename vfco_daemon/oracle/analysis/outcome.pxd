from vfco_daemon.native.scalars cimport i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.cut_off cimport CutOffCounts
from vfco_daemon.oracle.analysis.original_components cimport OriginalComponents
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.records cimport Failures

cimport cython


@cython.no_gc
cdef class Outcome:
    cdef OriginalComponents originals
    cdef Partition partition
    cdef Vector vertices
    cdef Vector ends
    cdef Failures failures
    cdef CutOffCounts _counts

    cdef CutOffCounts counts(self)
    cdef i32 count_terminal_components(self) except -1
