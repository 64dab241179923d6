from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport Block, I32Ptr, I64Ptr, RawPtr, U8Ptr, flag, i32, i64, u64
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.records cimport FAILED
