from vfco_daemon.native.scalars cimport U8In, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.failed cimport Change, Failed, distinct, holds, merged, new_change, without
from vfco_daemon.topology.links cimport LinkTable

cimport cython


@cython.final
cdef class DeadEdges:
    cdef LinkTable table
    cdef U8In is_non_transit

    cdef i32 find(self, Failed before, Change change) except -1
    cdef Vector of(self, Vector links)
    cdef Vector _those(self, Failed before, Vector links, flag are_down)
    cdef inline i32 _add(self, Change change, i32 edge, flag dies) except -1
