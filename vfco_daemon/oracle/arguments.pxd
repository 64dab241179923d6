from vfco_daemon.native.scalars cimport I32In, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.records cimport BALANCED, QUERY, UPDATE
from vfco_daemon.topology.names cimport NameTable

cimport cython


cdef i64 limit_of(object limit) except -1
cdef i32 tradeoff_of(object tradeoff) except -1


@cython.final
cdef class Resolver:
    cdef object topology
    cdef NameTable names

    cdef i32 node(self, object name) except -1
    cdef i32 add_nodes(self, Vector target, object names) except -1
    cdef i32 add_indices(self, Vector target, object indices) except -1
    cdef inline i32 _index(self, object value) except -1
    cdef frozenset links(self, Vector target, object links, object groups)
