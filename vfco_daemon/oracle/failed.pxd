from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.overlay cimport Overlay
from vfco_daemon.native.overlay_reads cimport bit_at
from vfco_daemon.native.scalars cimport flag, i32, i64, u64
from vfco_daemon.native.search cimport last_at_most
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.records cimport Failures

cimport cython


@cython.final
@cython.no_gc
cdef class Change:
    cdef Vector down
    cdef Vector up
    cdef Vector links_down
    cdef Vector links_up
    cdef Vector died
    cdef Vector revived
    cdef Vector died_non_transit


@cython.no_gc
cdef class Failed:
    cdef Vector vertices
    cdef Vector links
    cdef Vector ends
    cdef Failures failures
    cdef Overlay node_bits
    cdef Overlay link_bits
    cdef i32 num_links

    cdef void set_lists(self, Vector vertices, Vector links, Vector ends) noexcept
    cdef flag has_link(self, i32 link) noexcept nogil


cdef Change new_change()
cdef Vector distinct(Vector values)
cdef flag holds(Vector ascending, i32 value) noexcept nogil
cdef Vector joined(Vector first, Vector second)
cdef Vector merged(Vector first, Vector second)
cdef Vector without(Vector values, Vector ascending)
