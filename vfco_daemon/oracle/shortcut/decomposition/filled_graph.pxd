cimport cython

from vfco_daemon.native.bits cimport mix
from vfco_daemon.native.scalars cimport I32In, I32Out, flag, i32, i64
from vfco_daemon.native.vector cimport Vector


@cython.final
cdef class FilledGraph:
    cdef I32In start
    cdef I32In adjacent
    cdef I32Out degree
    cdef I32Out table
    cdef I32Out slots
    cdef Vector pool

    cdef i32 reset(self, i32 size) except -1 nogil
    cdef i32 list_neighbours(self, i32 v, Vector out) except -1 nogil
    cdef i32 join(self, i32 u, i32 v) except -1 nogil
    cdef i32 forget(self, i32 v, i32 neighbour) except -1 nogil
    cdef flag _insert(self, i32 v, i32 neighbour) except -1 nogil
    cdef i32 _rehash(self, i32 v) except -1 nogil
    cdef i64 _find(self, i32 v, i32 neighbour) except -1 nogil
