from vfco_daemon.native.scalars cimport i32
from vfco_daemon.oracle.dfs.layout cimport Layout


cdef void join_pieces(Layout layout) noexcept nogil
