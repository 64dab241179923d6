from vfco_daemon.native.int_map cimport IntMapPtr
from vfco_daemon.native.scalars cimport I32Ptr, i32
from vfco_daemon.oracle.shortcut.records cimport ImportantNodePtr
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 search_limit(State state, ImportantNodePtr important) noexcept nogil
cdef i32 search(
    State state, ImportantNodePtr important, i32 source, IntMapPtr labels,
    i32 token, I32Ptr queue, I32Ptr met
) noexcept nogil
