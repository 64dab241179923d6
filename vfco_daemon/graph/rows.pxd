from vfco_daemon.native.scalars cimport I32In, I32Out, i32, i64


cdef i64 last_at_most(I32In values, i64 low, i64 high, i64 bound) except -2 nogil
