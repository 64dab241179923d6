from vfco_daemon.native.bits cimport lowest_bit
from vfco_daemon.native.int_map cimport IntMap, cell_of
from vfco_daemon.native.int_map_room cimport make_room
from vfco_daemon.native.memory cimport free, memcpy, memset, resize
from vfco_daemon.native.scalars cimport I32In, I32Ptr, flag, i32, i64, u32
from vfco_daemon.native.vector cimport Vector

cimport cython


@cython.final
@cython.no_gc
cdef class Overlay:
    cdef Vector base
    cdef I32Ptr values
    cdef i64 length
    cdef IntMap changes
    cdef i64 spent
    cdef Overlay flat

    cdef Overlay fork(self)
    cdef Overlay charged(self, i64 num_bytes)
    cdef Overlay flattened(self)
    cdef i32 put(self, i32 key, i32 value) except -1
    cdef i32 put_bit(self, i32 key, flag value) except -1
    cdef Vector set_bits(self)


cdef Overlay overlay_of(I32In values)
cdef Overlay overlay_of_bits(Vector keys, i64 size)
