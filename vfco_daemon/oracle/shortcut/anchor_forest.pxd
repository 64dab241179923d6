from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32In, I32Out, U8Out, i32, i64
from vfco_daemon.oracle.shortcut.records cimport UP_EXIT, AdhesionEntryPtr, NodePtr
