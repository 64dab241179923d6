from vfco_daemon.native.scalars cimport i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.arguments cimport Resolver, tradeoff_of
from vfco_daemon.oracle.failed cimport distinct
from vfco_daemon.oracle.records cimport QUERY
from vfco_daemon.oracle.view cimport View
