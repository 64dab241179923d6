from vfco_daemon.graph.ancestors cimport Ancestors
from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32Ptr, U8Ptr, i32
from vfco_daemon.oracle.dfs.engine cimport DfsEngine
from vfco_daemon.oracle.dfs.forest cimport Forest
from vfco_daemon.oracle.records cimport Weight
from vfco_daemon.oracle.shortcut.records cimport (
    IDENTITY, AdhesionEntryPtr, Few, HomePtr, NodePtr, SlotPtr
)
from vfco_daemon.oracle.shortcut.set_index cimport SetIndex
from vfco_daemon.oracle.shortcut.shortcuts cimport Shortcuts
from vfco_daemon.oracle.shortcut.torso cimport Torsos

cimport cython


@cython.final
cdef class Index:
    cdef readonly object arrays
    cdef i32 num_trees
    cdef I32Ptr indptr
    cdef I32Ptr indices
    cdef HomePtr homes
    cdef I32Ptr order
    cdef NodePtr nodes
    cdef AdhesionEntryPtr adhesions
    cdef SlotPtr slots
    cdef I32Ptr edges
    cdef U8Ptr real_support
    cdef Ancestors ancestors
    cdef Shortcuts shortcuts
    cdef Torsos torsos
    cdef I32Ptr patch_start
    cdef I32Ptr patch_members
    cdef i32 num_big_patches
    cdef SetIndex neighbour_sets
    cdef I32Ptr enclosed_start
    cdef I32Ptr enclosed
    cdef SetIndex groups
    cdef I32Ptr group_start
    cdef I32Ptr siblings
    cdef I32Ptr first_group
    cdef I32Ptr slot_groups
    cdef I32Ptr terminals_before
    cdef I32Ptr anchor_terminals_before
    cdef DfsEngine hubs
    cdef I32Ptr hub_rank
    cdef Forest forest
    cdef i32 bucket_shift
    cdef i32 num_buckets
    cdef I32Ptr tree_ranks

    cdef i32 torso(self, i32 x, i32 y) except -2 nogil
    cdef Weight weigh(self, i32 start, i32 end) noexcept nogil
