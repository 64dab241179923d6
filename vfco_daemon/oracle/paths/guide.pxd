cimport cython

from vfco_daemon.native.scalars cimport I32In, I32Out, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.paths.levels cimport END, Levels, cells_of, mate_of


@cython.final
cdef class Guide:
    cdef I32In region_of
    cdef I32In steps
    cdef I32Out first
    cdef I32Out last
    cdef Vector following
    cdef i32 best

    cdef i32 grow(self, Levels levels) except -1 nogil
    cdef inline i32 _file(self, Levels levels) except -1 nogil
