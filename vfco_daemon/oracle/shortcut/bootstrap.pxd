from vfco_daemon.native.bits cimport bit
from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32In, I32Out, U64Ptr, i32, u64
from vfco_daemon.oracle.dfs.engine cimport DfsEngine
from vfco_daemon.oracle.records cimport Failures
from vfco_daemon.oracle.shortcut.records cimport (
    IDENTITY, AdhesionEntryPtr, Few, NodePtr, Rows, SlotPtr
)
from vfco_daemon.oracle.shortcut.torso cimport Torsos
