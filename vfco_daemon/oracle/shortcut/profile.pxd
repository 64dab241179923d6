from vfco_daemon.native.scalars cimport i32
from vfco_daemon.oracle.shortcut.records cimport ImportantNodePtr
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 lift_profile(State state, ImportantNodePtr important) except -1 nogil
