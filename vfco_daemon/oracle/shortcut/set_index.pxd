from vfco_daemon.native.scalars cimport I32Ptr, flag, i32, i64
from vfco_daemon.native.vector cimport Vector

cimport cython


@cython.final
cdef class SetIndex:
    cdef object array
    cdef I32Ptr cells
    cdef i64 capacity

    cdef i32 subsets(
        self, I32Ptr members, i32 count, flag marked_only, Vector found
    ) except -1 nogil
