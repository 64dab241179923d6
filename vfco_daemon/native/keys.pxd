from vfco_daemon.native.memory cimport free, memset, resize
from vfco_daemon.native.scalars cimport Block, U64Ptr, i32, i64, u64

cimport cython


@cython.final
cdef class Keys:
    cdef U64Ptr data
    cdef U64Ptr spare
    cdef i64 size
    cdef i64 capacity

    cdef i32 reset(self, i64 capacity) except -1 nogil
    cdef void sort(self) noexcept nogil
    cdef void _sort_by_digits(self) noexcept nogil
