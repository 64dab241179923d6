from vfco_daemon.graph.forks cimport Fork
from vfco_daemon.native.bits cimport bit, highest_bit, prefetch
from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32In, I32Out, I32Ptr, I64Ptr, i32, i64

cimport cython


@cython.final
cdef class Ancestors:
    cdef object arrays
    cdef I32Ptr parent
    cdef I64Ptr partial
    cdef I64Ptr spans
    cdef i64 num_blocks

    cdef Fork fork(self, i32 x, i32 y) noexcept nogil
    cdef void prefetch(self, i32 x) noexcept nogil
