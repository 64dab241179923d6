from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32In, I32Out, I32Ptr, U8In, U8Out, flag, i32, i64
from vfco_daemon.native.search cimport last_at_most
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.engine cimport ComponentSets, Engine, Partition
from vfco_daemon.oracle.records cimport FAILED, FailuresPtr, Weight
