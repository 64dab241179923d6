from vfco_daemon.core.failures.entries cimport Entry
from vfco_daemon.native.floats cimport F64Out
from vfco_daemon.native.scalars cimport I32Out, U8Out, i64
