from vfco_daemon.graph.rows cimport last_at_most
from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32In, I32Ptr, U8Ptr, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.paths.guide cimport Guide
from vfco_daemon.oracle.paths.levels cimport BLOCKED, CELLS, END, MATE, Levels, cells_of, mate_of
