from vfco_daemon.native.memory cimport data_of
from vfco_daemon.native.scalars cimport I32In, I32Out, i32, i64
from vfco_daemon.oracle.dfs.records cimport (
    INLINE_CHILDREN, NO_LOW, Child, ChildPtr, Vertex, VertexPtr
)
