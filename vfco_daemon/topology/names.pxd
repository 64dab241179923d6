from vfco_daemon.native.bits cimport prefetch
from vfco_daemon.native.memory cimport data_of, memcmp, memcpy
from vfco_daemon.native.scalars cimport (
    Block, I32Out, I32Ptr, U32Ptr, U8In, U8Ptr, flag, i32, i64, u32, u64, u8
)
from vfco_daemon.topology.utf8 cimport is_ascii, text_of, utf8_of

cimport cython

cdef u64 hash_of(U8Ptr text, i64 length) noexcept nogil
cdef i32 decimal_of(U8Ptr text, i64 length) noexcept nogil


@cython.final
cdef class NameTable:
    cdef readonly flag numbered
    cdef readonly i32 size
    cdef flag is_large
    cdef dict arrays
    cdef U8Ptr blob
    cdef i64 blob_size
    cdef I32Ptr offsets
    cdef U32Ptr slots
    cdef u32 mask

    cdef i32 find(self, object name) except -2
    cdef i32 expect(self, object names) except -1
    cdef i32 find_number(self, object number) except -2
    cdef i32 find_bytes(self, U8Ptr text, i64 length) noexcept nogil
    cdef i32 length_of(self, i32 index) noexcept nogil
    cdef str name_at(self, object position)
