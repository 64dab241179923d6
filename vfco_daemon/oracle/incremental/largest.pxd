from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.overlay cimport overlay_of
from vfco_daemon.native.overlay_reads cimport value_at
from vfco_daemon.native.scalars cimport Block, I32Out, I32Ptr, i32, i64, u64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.incremental.partition cimport IncrementalPartition
from vfco_daemon.oracle.incremental.search cimport Search
from vfco_daemon.oracle.records cimport FAILED


cdef i32 find_largest(IncrementalPartition partition) except -1
cdef i32 follow_largest(IncrementalPartition partition, Search search) except -1
cdef i32 main_piece(IncrementalPartition partition, i32 original) noexcept
