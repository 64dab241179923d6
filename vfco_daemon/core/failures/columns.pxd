from vfco_daemon.core.failures.entries cimport Entry
from vfco_daemon.native.scalars cimport I32Out, U8Out, i64


ctypedef double[::1] F64Out
