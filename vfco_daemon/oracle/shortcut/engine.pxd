from vfco_daemon.native.bits cimport prefetch
from vfco_daemon.native.int_map cimport IntMap, IntMapPtr, cell_of
from vfco_daemon.native.int_map_room cimport make_room
from vfco_daemon.native.memory cimport free, memset, resize
from vfco_daemon.native.scalars cimport I32Ptr, flag, i32, i64
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.dfs.engine cimport DfsEngine
from vfco_daemon.oracle.dfs.partition cimport DfsPartition
from vfco_daemon.oracle.engine cimport ComponentSets, Engine, Partition
from vfco_daemon.oracle.records cimport QUERY, ComponentSetPtr, FailuresPtr, Weight, WeightPtr
from vfco_daemon.oracle.shortcut.batches cimport identify_all
from vfco_daemon.oracle.shortcut.cut_oracle cimport count_components, list_components
from vfco_daemon.oracle.shortcut.index cimport Index
from vfco_daemon.oracle.shortcut.query cimport identify
from vfco_daemon.oracle.shortcut.records cimport CASE_UNCERTIFIED, NodePtr, Trace
from vfco_daemon.oracle.shortcut.state cimport State
from vfco_daemon.oracle.shortcut.update cimport run_update
