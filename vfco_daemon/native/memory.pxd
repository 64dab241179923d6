from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy, memset


cdef inline void* resize(void* block, int64_t size) except NULL nogil:
    block = realloc(block, size if size > 0 else 1)
    if block == NULL:
        with gil:
            raise MemoryError()
    return block


cdef inline void* data_of(object array) except? NULL:
    if not array.flags.c_contiguous:
        raise ValueError("a kernel needs a contiguous array")
    return <void*><size_t>array.ctypes.data
