from vfco_daemon.native.scalars cimport Block, I32Ptr, i32
from vfco_daemon.oracle.dfs.forest cimport Forest
from vfco_daemon.oracle.dfs.joins cimport join_pieces
from vfco_daemon.oracle.dfs.layout cimport Layout
from vfco_daemon.oracle.dfs.partition cimport DfsPartition
from vfco_daemon.oracle.engine cimport Engine, Partition
from vfco_daemon.oracle.records cimport FailuresPtr

cimport cython


@cython.final
cdef class DfsEngine(Engine):
    cdef Layout layout

    cdef DfsPartition update_pinned(self, FailuresPtr failures, I32Ptr pinned, i32 num_pinned)
    cdef i32 still_joined(self, FailuresPtr failures, i32 u, i32 v) except -1 nogil
