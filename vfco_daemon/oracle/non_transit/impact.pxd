from vfco_daemon.native.scalars cimport flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.impact cimport Impact
from vfco_daemon.oracle.arguments cimport limit_of
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.failed cimport Change, distinct
from vfco_daemon.oracle.non_transit.nodes cimport NonTransitNodes
from vfco_daemon.oracle.non_transit.parting cimport Parting, pieces_of
from vfco_daemon.oracle.non_transit.reach cimport Reach

cimport cython


@cython.final
cdef class NonTransitImpact(Impact):
    cdef Reach old
    cdef Reach new
    cdef Vector newly
    cdef object is_parted

    cdef flag _parts_non_transit(self, flag terminals_only) except -1
    cdef Vector _all_newly(self)
    cdef Vector _transit_newly(self)
    cdef i32 _find_beside(self, Vector classes, i32 w) except -1
    cdef i32 _add_members(self, Vector found, i32 twins) except -1
    cdef i32 _add_if_newly(self, Vector found, i32 v) except -1
