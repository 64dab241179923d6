from vfco_daemon.native.scalars cimport I32Out, i32
from vfco_daemon.native.vector cimport Vector
from vfco_daemon.oracle.shortcut.decomposition.bags cimport Bags
from vfco_daemon.oracle.shortcut.decomposition.elimination cimport Elimination
from vfco_daemon.oracle.shortcut.decomposition.piece cimport Piece
from vfco_daemon.oracle.shortcut.decomposition.splitter cimport Splitter
from vfco_daemon.oracle.shortcut.decomposition.vertex_set cimport VertexSet
