from vfco_daemon.native.scalars cimport i32


cdef struct Fork:
    i32 lca
    i32 dir
