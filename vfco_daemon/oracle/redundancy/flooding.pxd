from vfco_daemon.native.scalars cimport I32In, I32Out, U8Out, U64Out, i32, u64
