from vfco_daemon.native.scalars cimport I32In, I32Out, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.analysis.impact cimport Impact
from vfco_daemon.oracle.analysis.outcome cimport Outcome
from vfco_daemon.oracle.arguments cimport Resolver, limit_of, tradeoff_of
from vfco_daemon.oracle.context cimport Context
from vfco_daemon.oracle.failed cimport Change, distinct, new_change
from vfco_daemon.oracle.incremental.partition cimport IncrementalPartition
from vfco_daemon.oracle.records cimport FAILED, QUERY

cimport cython


@cython.no_gc
cdef class View(Outcome):
    cdef Context context

    cdef View blank(self)
    cdef Impact impact_of(self, View after)
    cdef View changed(self, Change change, i32 tradeoff, flag lasts, i64 most_steps)
    cdef Change failing(self, object nodes, object links, object groups)
