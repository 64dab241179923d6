from vfco_daemon.native.int_map cimport IntMap, cell_of
from vfco_daemon.native.int_map_room cimport make_room
from vfco_daemon.native.memory cimport free, memset
from vfco_daemon.native.overlay cimport Overlay
from vfco_daemon.native.overlay_reads cimport value_at
from vfco_daemon.native.scalars cimport I32In, I32Ptr, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.original_components cimport OriginalComponents
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.records cimport FAILED, Weight

cimport cython


@cython.final
cdef class Adjacency:
    cdef I32In indptr
    cdef I32In indices
    cdef i32 size


@cython.final
@cython.no_gc
cdef class IncrementalPartition(Partition):
    cdef Adjacency graph
    cdef OriginalComponents originals
    cdef Overlay labels
    cdef Overlay rows
    cdef Overlay largest
    cdef Overlay node_bits
    cdef Overlay arc_bits
    cdef Vector changed
    cdef i32 num_ids
    cdef i32 free_id
    cdef i32 num_edges
    cdef i32 num_components
    cdef i32 num_terminal_components
    cdef i32 num_cut_off

    cdef IncrementalPartition fork(self)
    cdef i32 nodes_of(self, i32 component) noexcept nogil
    cdef i32 terminals_of(self, i32 component) noexcept nogil
    cdef i32 vertex_of(self, i32 component) noexcept nogil
    cdef i32 open(self) except -1
    cdef i32 write(self, i32 component, i32 nodes, i32 terminals, i32 vertex) except -1
    cdef void tally(self, i32 nodes, i32 terminals, i32 sign) noexcept
    cdef i32 _gather_by_scan(self, Vector seeds, Vector nodes, i64 limit) except -1
