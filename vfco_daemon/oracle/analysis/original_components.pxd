from vfco_daemon.native.scalars cimport I32In, U8In, flag, i32

cimport cython


@cython.final
cdef class OriginalComponents:
    cdef I32In of
    cdef I32In nodes
    cdef I32In terminals
    cdef I32In without_terminal
    cdef U8In is_terminal
    cdef flag has_terminals
    cdef i32 num_without_terminal

    cdef i32 original(self, i32 v) except -1
