from vfco_daemon.native.scalars cimport flag, i64

cimport cython


@cython.final
@cython.freelist(16)
cdef class Entry:
    cdef readonly double time
    cdef readonly i64 offset
    cdef readonly flag down
    cdef readonly flag stamped
    cdef readonly double until
    cdef readonly double since


cpdef Entry make_entry(double time, i64 offset, flag down, flag stamped, double until, double since)
cpdef flag holds_down(object slots) except -1
