from vfco_daemon.native.scalars cimport i32


cdef struct Visit:
    i32 vertex
    i32 source
    i32 arc
    i32 next

cdef struct Source:
    i32 leader
    i32 head
    i32 tail
    i32 component
    i32 nodes
    i32 terminals

ctypedef Visit* VisitPtr
ctypedef Source* SourcePtr
