from vfco_daemon.graph.rows cimport last_at_most
from vfco_daemon.native.scalars cimport I32In, I32Out, i32, i64
