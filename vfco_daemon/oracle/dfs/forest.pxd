from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32In, I32Ptr, i32, u32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.dfs.records cimport ChildPtr, VertexPtr
from vfco_daemon.oracle.dfs.wavelet cimport Wavelet
from vfco_daemon.oracle.records cimport Weight

cimport cython


@cython.final
@cython.no_gc
cdef class Forest:
    cdef readonly object arrays
    cdef i32 size
    cdef i32 num_trees
    cdef i32 first_tree_end
    cdef i32 low_length
    cdef VertexPtr vertices
    cdef ChildPtr children
    cdef I32Ptr lows
    cdef I32Ptr position
    cdef I32Ptr order
    cdef I32Ptr first_point
    cdef I32Ptr points
    cdef I32Ptr terminals_before
    cdef I32Ptr nodes_before
    cdef Wavelet wavelet
    cdef Vector root_words

    cdef i32 _mark_roots(self, I32In roots) except -1
    cdef Weight weigh(self, i32 start, i32 end) noexcept nogil
