from vfco_daemon.native.scalars cimport I32Ptr, i32
from vfco_daemon.oracle.dfs.layout cimport Layout
from vfco_daemon.oracle.dfs.partition cimport DfsPartition
from vfco_daemon.oracle.engine cimport Engine
from vfco_daemon.oracle.records cimport FailuresPtr

cimport cython


@cython.final
cdef class DfsEngine(Engine):
    cdef Layout layout

    cdef DfsPartition update_pinned(self, FailuresPtr failures, I32Ptr pinned, i32 num_pinned)
    cdef i32 still_joined(self, FailuresPtr failures, i32 u, i32 v) except -1 nogil
