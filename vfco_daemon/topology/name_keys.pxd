from vfco_daemon.native.scalars cimport I32In, I64Out, U8In, i64, u8, u64
