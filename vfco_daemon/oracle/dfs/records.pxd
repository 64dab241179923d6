from vfco_daemon.native.scalars cimport i32


cdef enum:
    INLINE_CHILDREN = 3
    NO_LOW = 0x7FFFFFFF
    UNTOUCHED = -2
    FIRST_RUN = -3
    LIVE = 0

cdef struct Child:
    i32 start
    i32 lower
    i32 upper

cdef struct Vertex:
    i32 start
    i32 end
    i32 parent
    i32 tree_start
    i32 tree_end
    i32 first_child
    i32 num_children
    Child children[INLINE_CHILDREN]

cdef struct Run:
    i32 first
    i32 count
    i32 end

cdef struct Piece:
    i32 label
    i32 start
    i32 parent
    i32 leader
    i32 size
    i32 skip
    bint open

cdef struct Frame:
    i32 piece
    i32 end
    Vertex* failed
    i32 next_child

ctypedef Child* ChildPtr
ctypedef Vertex* VertexPtr
ctypedef Run* RunPtr
ctypedef Piece* PiecePtr
ctypedef Frame* FramePtr
