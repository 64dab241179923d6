from vfco_daemon.native.scalars cimport I32In, I32Out, U8In, U8Out, i32, i64, u8
from vfco_daemon.native.vector cimport Vector
