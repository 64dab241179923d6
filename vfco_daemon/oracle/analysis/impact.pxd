from vfco_daemon.native.keys cimport Keys
from vfco_daemon.native.scalars cimport i32, i64, u64
from vfco_daemon.oracle.analysis.cut_off cimport CutOffCounts
from vfco_daemon.oracle.analysis.outcome cimport Outcome
from vfco_daemon.oracle.arguments cimport limit_of
from vfco_daemon.oracle.engine cimport Partition
from vfco_daemon.oracle.records cimport FAILED, ComponentSetPtr, Weight
