from vfco_daemon.native.scalars cimport I32Ptr, U8Ptr, U32Ptr, flag, i32, i64, u32, u64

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
