from vfco_daemon.native.bits cimport bit, prefetch
from vfco_daemon.native.scalars cimport Block, I32Ptr, flag, i32
from vfco_daemon.native.search cimport last_at_most
from vfco_daemon.oracle.records cimport FAILED
from vfco_daemon.oracle.shortcut.records cimport (
    PATCHED, AdhesionEntryPtr, HomePtr, ImportantNodePtr, NodePtr, SlotPtr, margin_slot
)
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 restrict_bag(State state, i32 here) except -1 nogil
cdef i32 failed_edge(State state, ImportantNodePtr important, i32 i, I32Ptr slots) noexcept nogil
