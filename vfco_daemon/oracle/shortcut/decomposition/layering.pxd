cimport cython

from vfco_daemon.native.scalars cimport I32Out, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.bags cimport Bags
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet


@cython.final
cdef class Layering:
    cdef Piece piece
    cdef i32 max_adhesion
    cdef VertexSet order
    cdef Vector layer_start
    cdef I32Out above
    cdef I32Out link
    cdef I32Out size
    cdef I32Out last
    cdef Vector entries
    cdef Vector previous
    cdef I32Out band
    cdef i32 top_size
    cdef i32 largest_size

    cdef i32 build(self) except -1 nogil
    cdef i32 write(self, Bags bags, i32 max_size) except -1 nogil
    cdef i32 _search(self) except -1 nogil
    cdef i32 _list_adhesions(self, i32 layer) except -1 nogil
    cdef i32 _join_layer(self, i32 layer) except -1 nogil
    cdef i32 _form_bands(self) except -1 nogil
    cdef i32 _put(self, i32 head, i32 v) except -1 nogil
    cdef i32 _find(self, i32 v) except -1 nogil
