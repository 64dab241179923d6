from vfco_daemon.native.bits cimport popcount
from vfco_daemon.native.memory cimport free, memset, resize
from vfco_daemon.native.scalars cimport Block, I32Ptr, flag, i32, i64, u32
from vfco_daemon.native.search cimport last_at_most
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.dfs.classes cimport find
from vfco_daemon.oracle.dfs.forest cimport Forest
from vfco_daemon.oracle.dfs.layout cimport Layout
from vfco_daemon.oracle.dfs.records cimport FIRST_RUN, LIVE, UNTOUCHED, PiecePtr, Run, RunPtr
from vfco_daemon.oracle.engine cimport ComponentSets, Partition
from vfco_daemon.oracle.records cimport FAILED, ComponentSet, ComponentSetPtr, Weight, WeightPtr

cimport cython


@cython.final
@cython.no_gc
cdef class DfsPartition(Partition):
    cdef Forest forest
    cdef I32Ptr starts
    cdef I32Ptr labels
    cdef I32Ptr firsts
    cdef RunPtr runs
    cdef WeightPtr weights
    cdef I32Ptr buckets
    cdef Vector ids
    cdef i64 looked_up
    cdef i32 shift
    cdef i32 num_intervals
    cdef i32 num_classes
    cdef i32 num_runs
    cdef i32 num_components

    cdef i32 fill(self, Layout layout) except -1
    cdef i32 representative(self, i32 component) noexcept nogil
    cdef inline i32 _label(self, i32 position) noexcept nogil
    cdef i32 _subtree(self, i32 v, i32 label, I32Ptr end) noexcept nogil
    cdef inline i32 _row_start(self, RunPtr run, i32 row) noexcept nogil
    cdef i32 _make_ids(self) except -1
    cdef i32 _weigh_classes(self) except -1
    cdef i32 _add_rows(self, ComponentSets sets, RunPtr run, i32 first, i32 stop) except -1
    cdef i32 _append(self, Vector nodes, i32 start, i32 end, i64 limit) except -1
