from vfco_daemon.native.int_map cimport IntMap, cell_of
from vfco_daemon.native.int_map_room cimport lend_room
from vfco_daemon.native.scalars cimport flag, i32
from vfco_daemon.oracle.dfs.partition cimport DfsPartition
from vfco_daemon.oracle.records cimport FAILED, QUERY, UPDATE
from vfco_daemon.oracle.shortcut.records cimport (
    CASE_ANCHOR, CASE_CUT_CHILD, CASE_FAILED, CASE_IMPORTANT, CASE_PROXY, CASE_UNCERTIFIED,
    CASE_UNTOUCHED, LARGE, UNCERTIFIED, UP_EXIT, AdhesionEntryPtr, HomePtr, ImportantNodePtr,
    NodePtr, Queue, QueueCells, TracePtr, has_failed, margin_slot, rank_at
)
from vfco_daemon.oracle.shortcut.search cimport search, search_limit
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 identify(State state, i32 v, TracePtr trace) noexcept nogil
