from vfco_daemon.native.scalars cimport I32In, I32Out, i32
