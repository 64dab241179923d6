cimport cython

from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32Ptr, U8Ptr, flag, i32, i64
from vfco_daemon.native.vector cimport Vector


cdef enum:
    CELLS = 4
    MATE = 2
    END = -1
    BLOCKED = 0x7FFFFFFF


@cython.final
cdef class Levels:
    cdef I32Ptr indptr
    cdef I32Ptr indices
    cdef I32Ptr cells
    cdef U8Ptr is_dead
    cdef flag has_dead
    cdef i32 side
    cdef Vector seeds
    cdef object queue_array
    cdef I32Ptr queue
    cdef i32 head
    cdef i32 size
    cdef i32 first
    cdef i32 level
    cdef i64 work
    cdef i32 met_at

    cdef void restart(self, i32 first) noexcept nogil
    cdef void grow(self, i32 wanted) noexcept nogil
    cdef inline void reach_around(self, i32 v, i32 level) noexcept nogil
    cdef inline void _reach(self, i32 v, i32 level) noexcept nogil


cdef inline I32Ptr cells_of(I32Ptr cells, i64 v) noexcept nogil:
    return cells + CELLS * v


cdef inline i32 mate_of(I32Ptr cells, i32 v, i32 side) noexcept nogil:
    return cells[CELLS * <i64>v + MATE + side] ^ v
