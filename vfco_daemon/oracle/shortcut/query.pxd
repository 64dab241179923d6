from vfco_daemon.native.scalars cimport i32
from vfco_daemon.oracle.shortcut.records cimport TracePtr
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 identify(State state, i32 v, TracePtr trace) noexcept nogil
