from vfco_daemon.graph.rows cimport last_at_most
from vfco_daemon.native.scalars cimport I32In, I32Out, i32, i64

cimport cython


@cython.final
cdef class LinkTable:
    cdef I32In indptr
    cdef I32In indices
    cdef I32In first_edge
    cdef I32In first_link
    cdef I32In samples
    cdef bint is_sampled
    cdef i32 size

    cdef i32 start_of(self, i64 edge) except -1 nogil
    cdef i32 edge_of(self, i32 link) except -1
    cdef i32 lower_end(self, i32 edge) except -1
    cdef i32 upper_end(self, i32 edge, i32 lower) except -1
    cdef i32 edge_between(self, i32 u, i32 v) except -2 nogil
    cdef i32 _checked(self, object link) except -1
