from vfco_daemon.native.bits cimport mix
from vfco_daemon.native.scalars cimport I32Ptr, i32, i64


cdef struct IntMap:
    I32Ptr cells
    i64 mask
    i64 size

ctypedef IntMap* IntMapPtr


cdef inline I32Ptr cell_of(IntMapPtr table, i32 key) noexcept nogil:
    cdef i64 i = mix(key) & table.mask
    while table.cells[2 * i] != key and table.cells[2 * i] != -1:
        i = (i + 1) & table.mask
    return table.cells + 2 * i
