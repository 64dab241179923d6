from vfco_daemon.native.scalars cimport I32In, U8In, flag, i32

cimport cython


@cython.final
cdef class Origins:
    cdef I32In of
    cdef I32In nodes
    cdef I32In terminals
    cdef I32In bare_vertices
    cdef U8In is_terminal
    cdef flag has_terminals
    cdef i32 bare_nodes

    cdef i32 origin(self, i32 v) except -1
