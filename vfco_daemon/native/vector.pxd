from vfco_daemon.native.memory cimport data_of, free, memcpy, resize
from vfco_daemon.native.scalars cimport I32Ptr, i32, i64

cimport cython


@cython.final
cdef class Vector:
    cdef I32Ptr data
    cdef i64 size
    cdef i64 capacity

    cdef i32 reserve(self, i64 capacity) except -1 nogil
    cdef i32 push(self, i32 value) except -1 nogil
    cdef i32 extend(self, I32Ptr values, i64 count) except -1 nogil
    cdef i32 pop(self) except? -1 nogil
    cdef i32 get(self, i64 index) except? -1 nogil
    cdef i32 put(self, i64 index, i32 value) except -1 nogil
    cpdef object to_array(self)
