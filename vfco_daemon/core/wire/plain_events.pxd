from vfco_daemon.native.scalars cimport i64
