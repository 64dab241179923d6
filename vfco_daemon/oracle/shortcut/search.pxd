from vfco_daemon.native.int_map cimport IntMapPtr, cell_of
from vfco_daemon.native.scalars cimport I32Ptr, flag, i32
from vfco_daemon.oracle.shortcut.records cimport (
    LARGE, WHOLE, ImportantNodePtr, NodePtr, SlotPtr, has_failed
)
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 search_limit(State state, ImportantNodePtr important) noexcept nogil
cdef i32 search(
    State state, ImportantNodePtr important, i32 source, IntMapPtr labels,
    i32 token, I32Ptr queue, I32Ptr met
) noexcept nogil
