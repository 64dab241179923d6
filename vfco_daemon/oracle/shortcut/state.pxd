from vfco_daemon.native.int_map cimport IntMap
from vfco_daemon.native.memory cimport free
from vfco_daemon.native.scalars cimport I32Ptr, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.shortcut.index cimport Index
from vfco_daemon.oracle.shortcut.records cimport MOST_FAILURES, ImportantNodePtr

cimport cython


@cython.no_gc
cdef class State(Partition):
    cdef Index index
    cdef i32 tradeoff
    cdef i32 failed[MOST_FAILURES]
    cdef i32 ends[2 * MOST_FAILURES]
    cdef i32 num_edges
    cdef ImportantNodePtr important_nodes
    cdef i32 num_important
    cdef Vector tokens
    cdef IntMap labels
    cdef Vector small
    cdef Vector lost
    cdef Vector touched
    cdef list hub_partitions
    cdef I32Ptr table
    cdef readonly i32 searched
    cdef readonly i32 probes

    cdef i32 new_token(self) except -1 nogil
    cdef i32 find(self, i32 token) noexcept nogil
    cdef void unite(self, i32 a, i32 b) noexcept nogil
