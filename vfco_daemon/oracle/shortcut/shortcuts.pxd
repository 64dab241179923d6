from vfco_daemon.native.bits cimport lowest_bit, prefetch
from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32Ptr, i32, i64
from vfco_daemon.oracle.shortcut.records cimport MOST_HOPS, Few

cimport cython


@cython.final
cdef class Shortcuts:
    cdef object arrays
    cdef I32Ptr layers[MOST_HOPS]
    cdef i64 strides[MOST_HOPS]
    cdef i32 last

    cdef i32 path(self, i32 x, i32 y, I32Ptr torsos) noexcept nogil
    cdef void prefetch(self, i32 x) noexcept nogil
