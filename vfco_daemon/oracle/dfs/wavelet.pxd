from vfco_daemon.native.bits cimport bit, popcount
from vfco_daemon.native.memory cimport data_of, memcpy
from vfco_daemon.native.scalars cimport I32Ptr, U64Ptr, i32, i64, u64

cimport cython


@cython.final
cdef class Wavelet:
    cdef object array
    cdef U64Ptr words
    cdef i32 levels
    cdef i64 stride
    cdef i32 size

    cdef i32 largest_below(self, i32 left, i32 right, i32 bound) noexcept nogil
