from vfco_daemon.native.bits cimport bit, highest_bit
from vfco_daemon.native.int_map cimport IntMap, IntMapPtr, cell_of
from vfco_daemon.native.memory cimport free, memset, resize
from vfco_daemon.native.scalars cimport I32Ptr, i32, i64


cdef i32 make_room(IntMapPtr table, i64 more) except -1 nogil
cdef void lend_room(IntMapPtr table, I32Ptr cells, i64 entries) noexcept nogil
