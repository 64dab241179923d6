cimport cython

from vfco_daemon.native.scalars cimport I32Out, U8Out, flag, i32


@cython.final
cdef class VertexSet:
    cdef U8Out has
    cdef I32Out items
    cdef i32 size

    cdef flag add(self, i32 v) except -1 nogil
    cdef i32 clear(self) except -1 nogil
