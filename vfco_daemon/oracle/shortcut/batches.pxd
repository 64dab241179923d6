from libc.stdlib cimport free, malloc

from vfco_daemon.native.bits cimport prefetch
from vfco_daemon.native.scalars cimport Block, I32Ptr, flag, i32, i64
from vfco_daemon.native.search cimport last_at_most
from vfco_daemon.oracle.dfs.records cimport INLINE_CHILDREN, ChildPtr, VertexPtr
from vfco_daemon.oracle.records cimport FAILED
from vfco_daemon.oracle.shortcut.query cimport identify
from vfco_daemon.oracle.shortcut.records cimport Trace
from vfco_daemon.oracle.shortcut.state cimport State


cdef extern from * nogil:
    """
    #define vfco_published(place) __atomic_load_n((place), __ATOMIC_ACQUIRE)
    #define vfco_publish(place, table) __sync_bool_compare_and_swap((place), NULL, (table))
    """
    I32Ptr published "vfco_published"(I32Ptr* place)
    bint publish "vfco_publish"(I32Ptr* place, I32Ptr table)


cdef void identify_all(State state, I32Ptr vertices, i32 count, I32Ptr ids) noexcept nogil
