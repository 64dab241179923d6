from vfco_daemon.native.scalars cimport flag, i32
from vfco_daemon.oracle.engine cimport ComponentSets
from vfco_daemon.oracle.records cimport WeightPtr
from vfco_daemon.oracle.shortcut.state cimport State


cdef i32 count_components(State state) except -1
cdef i32 list_components(
    State state, ComponentSets sets, flag terminals_only, WeightPtr weights
) except -1
