from vfco_daemon.native.scalars cimport I32In, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.records cimport BALANCED, QUERY, UPDATE
from vfco_daemon.topology.links cimport LinkTable
from vfco_daemon.topology.names cimport NameTable

cimport cython


cdef i64 limit_of(object limit) except -1
cdef i32 tradeoff_of(object tradeoff) except -1


@cython.final
cdef class Resolver:
    cdef object topology
    cdef NameTable names
    cdef LinkTable links
    cdef NameTable link_names
    cdef I32In first_named
    cdef I32In named

    cdef i32 node(self, object name) except -1
    cdef i32 add_nodes(self, Vector target, object names) except -1
    cdef i32 add_indices(self, Vector target, object indices, i32 size, str what) except -1
    cdef inline i32 _index(self, object value, i32 size, str what) except -1
    cdef Vector add_links(self, Vector target, object links, object groups)
    cdef inline i32 _add_link(self, Vector found, object link) except -1
