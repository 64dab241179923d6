from vfco_daemon.native.bits cimport prefetch
from vfco_daemon.native.memory cimport data_of, free, memcmp, memcpy, memset, resize
from vfco_daemon.native.scalars cimport (
    I32In, I32Out, I32Ptr, I64Ptr, U32Ptr, U64Ptr, U8Ptr, flag, i32, i64, u32, u64
)
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.topology.names cimport NameTable, decimal_of, hash_of
from vfco_daemon.topology.utf8 cimport utf8_of

cimport cython


@cython.final
cdef class Interner:
    cdef U8Ptr blob
    cdef i64 blob_capacity
    cdef Vector offsets
    cdef U32Ptr slots
    cdef u32 mask
    cdef U64Ptr codes

    cdef i32 add_all(self, U8Ptr text, I64Ptr spans, i32 count, Vector out) except -1 nogil
    cdef i32 add(self, U8Ptr text, i64 length, u64 code) except -1 nogil
    cdef i32 make_room(self, i64 count) except -1 nogil
    cdef object numbers(self)
    cpdef tuple finish(self, bint renumber)
