from vfco_daemon.native.memory cimport free, resize
from vfco_daemon.native.scalars cimport I32Ptr, U8Ptr, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.records cimport ComponentSet, ComponentSetPtr, FailuresPtr, Weight

cimport cython


@cython.final
cdef class ComponentSets:
    cdef ComponentSetPtr data
    cdef i32 size
    cdef i32 capacity

    cdef i32 add(self, ComponentSet component_set) except -1
    cdef i32 add_one(self, i32 vertex, Weight weight) except -1


cdef class Partition:
    cdef i32 num_failed

    cdef str engine_name(self)
    cdef i32 component(self, i32 v) noexcept nogil
    cdef i32 prepare_batches(self) except -1
    cdef void components(self, I32Ptr vertices, i32 count, I32Ptr ids) noexcept nogil
    cdef Partition completed(self)
    cdef i32 count(self) except -1
    cdef i32 list_sets(self, ComponentSets sets, flag terminals_only) except -1
    cdef i32 member(self, ComponentSetPtr component_set, i32 i) except -1
    cdef Weight weigh(self, i32 v) except *
    cdef i32 gather(self, Vector seeds, Vector nodes, i64 limit) except -1


cdef class Engine:
    cdef Partition update(self, FailuresPtr failures, i32 tradeoff)
