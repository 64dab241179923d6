from vfco_daemon.native.bits cimport prefetch
from vfco_daemon.native.int_map cimport cell_of
from vfco_daemon.native.int_map_room cimport make_room
from vfco_daemon.native.scalars cimport Block, I32Ptr, RawPtr, flag, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.dfs.partition cimport DfsPartition
from vfco_daemon.oracle.records cimport FAILED, QUERY, UPDATE, Failures
from vfco_daemon.oracle.shortcut.important cimport find_important_nodes
from vfco_daemon.oracle.shortcut.profile cimport lift_profile
from vfco_daemon.oracle.shortcut.records cimport (
    LARGE, UNCERTIFIED, WHOLE, Few, ImportantNodePtr, NodePtr, Queue, has_failed
)
from vfco_daemon.oracle.shortcut.restriction cimport failed_edge, restrict_bag
from vfco_daemon.oracle.shortcut.search cimport search, search_limit
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 run_update(State state) except -1
