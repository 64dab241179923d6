from vfco_daemon.native.bits cimport prefetch
from vfco_daemon.native.scalars cimport I32Ptr, flag, i32, i64
from vfco_daemon.native.search cimport last_at_most
from vfco_daemon.oracle.dfs.classes cimport find, unite
from vfco_daemon.oracle.dfs.layout cimport Layout
from vfco_daemon.oracle.dfs.records cimport LIVE, ChildPtr, PiecePtr


cdef void join_pieces(Layout layout) noexcept nogil
