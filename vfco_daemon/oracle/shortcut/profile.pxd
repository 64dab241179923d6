from vfco_daemon.native.bits cimport bit, lowest_bit, popcount
from vfco_daemon.native.scalars cimport i32, u64
from vfco_daemon.oracle.records cimport FAILED
from vfco_daemon.oracle.shortcut.records cimport (
    AdhesionEntryPtr, ImportantNodePtr, NodePtr, TorsoPtr
)
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 lift_profile(State state, ImportantNodePtr important) except -1 nogil
