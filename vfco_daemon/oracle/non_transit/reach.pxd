from vfco_daemon.native.int_map cimport IntMap, IntMapPtr, cell_of
from vfco_daemon.native.int_map_room cimport make_room
from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.memory cimport free
from vfco_daemon.native.overlay cimport Overlay
from vfco_daemon.native.overlay_reads cimport value_at
from vfco_daemon.native.scalars cimport I32Ptr, flag, i32, i64, u64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.cut_off cimport CutOffCounts
from vfco_daemon.oracle.non_transit.nodes cimport NonTransitNodes
from vfco_daemon.oracle.records cimport FAILED
from vfco_daemon.oracle.view cimport View

cimport cython


@cython.no_gc
cdef class Reach(View):
    cdef NonTransitNodes nodes
    cdef i32 served
    cdef IntMap fed
    cdef Overlay damage

    cdef flag is_live(self, i32 v) noexcept nogil
    cdef flag is_dead(self, i32 edge) except -1 nogil
    cdef Overlay count_damage(self)
    cdef Overlay damage_after(self, Overlay damage, Vector down, Vector up)
    cdef flag is_intact(self, i32 x) noexcept
    cdef flag is_class_intact(self, i32 twins) except -1
    cdef flag are_joined(self, i32 u, i32 v, Keys scratch) except -1 nogil
    cdef flag serves(self, i32 w) except -1
    cdef flag is_served(self, i32 x, flag by_class) except -1
    cdef flag is_stranded(self, i32 x) except -1
    cdef i32 _add_reached(self, Keys keys, i32 x, i32 side) except -1 nogil
    cdef flag _is_in_fed(self, i32 w) except -1
    cdef i32 _find_fed(self) except -1
    cdef flag _is_fed(self, i32 w) except -1
