from vfco_daemon.native.bits cimport mix
from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32In, I32Out, I32Ptr, U8In, flag, i32, i64, u64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.records cimport Few

cimport cython


@cython.final
cdef class SetIndex:
    cdef object array
    cdef I32Ptr cells
    cdef i64 capacity

    cdef i32 subsets(
        self, I32Ptr members, i32 count, flag marked_only, Vector found
    ) except -1 nogil
