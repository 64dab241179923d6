from vfco_daemon.native.int_map cimport cell_of
from vfco_daemon.native.memory cimport memset
from vfco_daemon.native.scalars cimport I32Ptr, flag, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.dfs.partition cimport DfsPartition
from vfco_daemon.oracle.engine cimport ComponentSets
from vfco_daemon.oracle.records cimport ComponentSet, ComponentSetPtr, Weight, WeightPtr
from vfco_daemon.oracle.shortcut.index cimport Index
from vfco_daemon.oracle.shortcut.records cimport (
    UNCERTIFIED, UP_EXIT, AdhesionEntryPtr, ImportantNodePtr, NodePtr, has_failed, rank_at
)
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 count_components(State state) except -1
cdef i32 list_components(
    State state, ComponentSets sets, flag terminals_only, WeightPtr weights
) except -1
