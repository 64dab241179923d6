from vfco_daemon.native.scalars cimport I32In, I32Out, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.cut_off cimport CutOffCounts
from vfco_daemon.oracle.analysis.original_components cimport OriginalComponents
from vfco_daemon.oracle.analysis.outcome cimport Outcome
from vfco_daemon.oracle.arguments cimport Resolver, limit_of, tradeoff_of
from vfco_daemon.oracle.engine cimport Engine
from vfco_daemon.oracle.records cimport FAILED, QUERY, Weight
