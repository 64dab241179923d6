from vfco_daemon.native.scalars cimport RawPtr, i32, u32, u64


cdef enum:
    MOST_FAILURES = 12
    WIDEST = 16
    LARGEST_Q = 256
    MOST_HOPS = 16
    IDENTITY = -1
    UP_EXIT = -1
    LARGE = -1

cdef enum:
    WHOLE
    PATCHED
    UNCERTIFIED

cdef enum:
    CASE_FAILED
    CASE_UNTOUCHED
    CASE_IMPORTANT
    CASE_ANCHOR
    CASE_PROXY
    CASE_CUT_CHILD
    CASE_UNCERTIFIED

cdef struct Home:
    i32 rank
    i32 node
    i32 anchor
    i32 proxy

cdef struct Node:
    i32 parent
    i32 end
    i32 root
    i32 first_rank
    i32 end_rank
    i32 first_slot
    i32 size
    i32 first_entry
    i32 width
    i32 first_edge
    i32 q
    i32 kind
    i32 sibling
    i32 group
    i32 hub
    i32 first_hub_slot

cdef struct AdhesionEntry:
    i32 rank
    i32 up
    i32 exit_start
    i32 exit_end
    u64 support

cdef struct Slot:
    i32 first_edge
    i32 patch

cdef struct Torso:
    i32 width
    i32 size
    u32 lower
    u32 rows[2 * WIDEST]

cdef struct ImportantNode:
    i32 node
    i32 end
    i32 top
    i32 top_end
    i32 above
    i32 large
    i32 first_small
    i32 end_small
    i32 first_lost
    i32 end_lost
    i32 first_touched
    i32 end_touched
    u64 near_failure
    u64 near_dead_edge
    u64 near_touched
    RawPtr hub_partition
    i32 num_failed
    i32 failed[MOST_FAILURES]
    i32 lower[WIDEST]
    i32 upper[WIDEST]

cdef struct Trace:
    i32 path
    i32 node
    RawPtr hub_partition
    i32 searched
    i32 climbed

ctypedef Home* HomePtr
ctypedef Node* NodePtr
ctypedef AdhesionEntry* AdhesionEntryPtr
ctypedef Slot* SlotPtr
ctypedef Torso* TorsoPtr
ctypedef ImportantNode* ImportantNodePtr
ctypedef Trace* TracePtr

ctypedef u64[64] Rows
ctypedef i32[4 * MOST_FAILURES] Few
ctypedef i32[LARGEST_Q + 1] Queue
ctypedef i32[8 * (LARGEST_Q + 1)] QueueCells


cdef inline i32 margin_slot(NodePtr x, i32 rank) noexcept nogil:
    return x.first_slot + x.width + rank - x.first_rank


cdef inline i32 rank_at(NodePtr x, AdhesionEntryPtr adhesions, i32 slot) noexcept nogil:
    if slot - x.first_slot < x.width:
        return adhesions[x.first_entry + slot - x.first_slot].rank
    return x.first_rank + slot - x.first_slot - x.width


cdef inline bint has_failed(ImportantNodePtr important, i32 slot) noexcept nogil:
    cdef i32 i
    if important.near_failure >> (slot & 63) & 1:
        for i in range(important.num_failed):
            if important.failed[i] == slot:
                return True
    return False
