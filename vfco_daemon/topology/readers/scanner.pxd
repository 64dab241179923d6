from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I64Ptr, U8Ptr, flag, i32, i64, u8
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.topology.interning cimport Interner
from vfco_daemon.topology.names cimport NameTable, decimal_of
