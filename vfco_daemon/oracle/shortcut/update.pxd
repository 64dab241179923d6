from vfco_daemon.native.scalars cimport i32
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 run_update(State state) except -1
