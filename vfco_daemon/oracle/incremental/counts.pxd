from vfco_daemon.native.scalars cimport flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.cut_off cimport CutOffCounts
from vfco_daemon.oracle.failed cimport distinct
from vfco_daemon.oracle.incremental.largest cimport main_piece
from vfco_daemon.oracle.incremental.partition cimport IncrementalPartition
from vfco_daemon.oracle.records cimport FAILED


cdef CutOffCounts counts_of(IncrementalPartition partition)
