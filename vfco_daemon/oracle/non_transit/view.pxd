from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.scalars cimport I32In, U8Out, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.impact cimport Impact
from vfco_daemon.oracle.arguments cimport limit_of
from vfco_daemon.oracle.context cimport Context
from vfco_daemon.oracle.failed cimport Change, distinct, joined
from vfco_daemon.oracle.non_transit.impact cimport NonTransitImpact
from vfco_daemon.oracle.non_transit.nodes cimport NonTransitNodes
from vfco_daemon.oracle.non_transit.reach cimport Reach
from vfco_daemon.oracle.view cimport View
