from libc.math cimport INFINITY
from vfco_daemon.core.failures.entries cimport Entry, holds_down
from vfco_daemon.native.scalars cimport flag, i64
