from vfco_daemon.native.overlay cimport Overlay, overlay_of
from vfco_daemon.native.scalars cimport I32In, I32Out, U8In, U8Out, flag, i32, i64
from vfco_daemon.topology.links cimport LinkTable

cimport cython


@cython.final
cdef class NonTransitNodes:
    cdef LinkTable links
    cdef I32In indptr
    cdef I32In indices
    cdef U8In is_non_transit
    cdef U8In is_terminal
    cdef flag has_terminals
    cdef flag has_own_terminals
    cdef i32 size
    cdef I32In first_arc
    cdef I32In heads
    cdef I32In edges
    cdef I32In members
    cdef I32In first_member
    cdef I32In class_of
    cdef Overlay no_damage
    cdef i32 first_terminal_class
    cdef I32In first_beside
    cdef I32In beside
    cdef I32In neighbours
    cdef I32In terminal_neighbours
    cdef I32In isolated

    cdef i32 first_of(self, i32 twins) except -1 nogil
    cdef flag are_alike(self, i32 x, i32 y) except -1 nogil
