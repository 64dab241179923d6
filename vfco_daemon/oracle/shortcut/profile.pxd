from vfco_daemon.native.scalars cimport i32
from vfco_daemon.oracle.shortcut.records cimport SitePtr
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 lift_profile(State state, SitePtr site) except -1 nogil
