from vfco_daemon.native.scalars cimport i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.census cimport Census
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.origins cimport Origins
from vfco_daemon.oracle.records cimport Failures

cimport cython


@cython.no_gc
cdef class Outcome:
    cdef Origins origins
    cdef Partition partition
    cdef Vector vertices
    cdef Vector ends
    cdef Failures failures
    cdef Census _census

    cdef Census census(self)
    cdef i32 count_terminal_components(self) except -1
