from vfco_daemon.native.scalars cimport I32In, I32Out, i32, i64
from vfco_daemon.native.vector cimport Vector
