from vfco_daemon.native.bits cimport bit, prefetch
from vfco_daemon.native.memory cimport resize
from vfco_daemon.native.scalars cimport I32Ptr, i32
from vfco_daemon.oracle.shortcut.records cimport (
    AdhesionEntryPtr, Few, HomePtr, ImportantNode, ImportantNodePtr, NodePtr, margin_slot
)
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 find_important_nodes(State state) except -1 nogil
