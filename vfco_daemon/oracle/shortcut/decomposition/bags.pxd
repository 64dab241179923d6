cimport cython

from vfco_daemon.native.scalars cimport I32Out, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.elimination cimport Elimination


@cython.final
cdef class Bags:
    cdef Vector start
    cdef Vector vertices
    cdef Vector cluster
    cdef Vector q

    cdef i32 add(self, i32 v, i32 cluster) except -1 nogil
    cdef i32 close(self, i32 q) except -1 nogil
    cdef i32 add_eliminated(self, Elimination elimination) except -1 nogil
    cdef i32 size(self, i32 x) except -1 nogil
    cdef i32 truncate(self, i32 count) except -1 nogil
