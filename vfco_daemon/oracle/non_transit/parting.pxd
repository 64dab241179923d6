from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.scalars cimport I32In, flag, i32, i64, u64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.arguments cimport limit_of
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.failed cimport Change, distinct, holds, joined
from vfco_daemon.oracle.non_transit.nodes cimport NonTransitNodes
from vfco_daemon.oracle.non_transit.reach cimport Reach
from vfco_daemon.oracle.records cimport FAILED, Weight

cimport cython


@cython.final
@cython.no_gc
cdef class Parting:
    cdef Reach before
    cdef Reach after
    cdef NonTransitNodes nodes
    cdef Partition old
    cdef Partition new
    cdef Keys lost
    cdef flag terminals_only
    cdef Vector detached
    cdef i32 component
    cdef i32 remainder
    cdef set seen
    cdef set left

    cdef flag run(
        self, Reach before, Reach after, Keys lost, flag terminals_only, flag is_split
    ) except -1
    cdef Vector _detach(self)
    cdef inline i32 _look_at(self, i32 w) except -1
    cdef flag _strays_beside(self, i32 w) except -1
    cdef flag _is_cut_by_edge(self, i32 x, i32 w) except -1
    cdef flag _reaches(self, i32 x, flag by_class) except -1
    cdef flag _is_subject(self, i32 x) except -1
    cdef flag _leaves_subjects(self, i32 x, i32 w) except -1
    cdef flag _leaves_its_like(self, i32 x) except -1
    cdef flag _has_link_into(self, i32 x, i32 component) except -1
    cdef flag _some_are_apart(self) except -1
    cdef i32 _add_members(self, object reached, i32 twins, i32 w) except -1


cdef Vector pieces_of(Reach before, Reach after, Keys lost, flag is_split)
