from vfco_daemon.native.scalars cimport I64Out, U64Out, flag, i64, u64, u8
