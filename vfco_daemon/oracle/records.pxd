from vfco_daemon.native.scalars cimport I32Ptr, i32


cdef enum:
    FAILED = -1

cdef enum:
    QUERY
    BALANCED
    UPDATE

cdef struct Failures:
    I32Ptr vertices
    i32 num_vertices
    I32Ptr ends
    i32 num_edges

cdef struct Weight:
    i32 nodes
    i32 terminals

cdef struct ComponentSet:
    i32 count
    Weight weight
    i32 largest
    i32 second
    i32 vertex
    i32 handle

ctypedef Failures* FailuresPtr
ctypedef Weight* WeightPtr
ctypedef ComponentSet* ComponentSetPtr
