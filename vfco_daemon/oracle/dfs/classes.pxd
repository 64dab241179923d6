from vfco_daemon.native.scalars cimport i32
from vfco_daemon.oracle.dfs.records cimport PiecePtr


cdef inline i32 find(PiecePtr pieces, i32 piece) noexcept nogil:
    while pieces[piece].leader != piece:
        pieces[piece].leader = pieces[pieces[piece].leader].leader
        piece = pieces[piece].leader
    return piece


cdef inline void unite(PiecePtr pieces, i32 a, i32 b) noexcept nogil:
    a = find(pieces, a)
    b = find(pieces, b)
    if a != b:
        if pieces[a].size < pieces[b].size:
            a, b = b, a
        pieces[b].leader = a
        pieces[a].size += pieces[b].size
