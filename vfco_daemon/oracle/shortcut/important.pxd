from vfco_daemon.native.scalars cimport i32
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 find_important_nodes(State state) except -1 nogil
