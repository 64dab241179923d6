from vfco_daemon.native.bits cimport bit, lowest_bit, mix, popcount
from vfco_daemon.native.memory cimport data_of, memcmp, memset
from vfco_daemon.native.scalars cimport I32Ptr, U64Ptr, flag, i32, i64, u32, u64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.records cimport IDENTITY, Rows, TorsoPtr

cimport cython


@cython.final
cdef class Torsos:
    cdef Vector table
    cdef Vector numbers
    cdef Vector memo
    cdef i64 stride
    cdef i32 num_stored
    cdef i32 count
    cdef readonly flag remembers

    cdef TorsoPtr at(self, i32 torso) noexcept nogil
    cdef i32 reduce(self, U64Ptr rows, i32 width, u64 lower) except -1 nogil
    cdef i32 compose(self, i32 upper, i32 lower) except -2 nogil
    cdef i32 _compose(self, i32 upper, i32 lower) except -1 nogil
    cdef i32 bound_memory(self) except -1 nogil
    cdef i32 _intern(self) except -1 nogil
    cdef I32Ptr _cell(self, i32 torso) noexcept nogil
