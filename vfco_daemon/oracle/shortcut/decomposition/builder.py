# cython: initializedcheck=False
"""Builds the decomposition: strips the graph to its core, and splits that piece by piece."""

import cython
import numpy as np

from vfco_daemon.errors import ArgumentError
from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.shortcut.decomposition.tree import MAX_ADHESION, MAX_K, Decomposition

if not cython.compiled:
    from vfco_daemon.native.scalars import I32Out, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.bags import Bags
    from vfco_daemon.oracle.shortcut.decomposition.elimination import Elimination
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.splitter import Splitter
else:
    from cython.cimports.vfco_daemon.native.scalars import I32Out, i32
    from cython.cimports.vfco_daemon.native.vector import Vector
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.bags import Bags
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.elimination import Elimination
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from cython.cimports.vfco_daemon.oracle.shortcut.decomposition.splitter import Splitter

NONE = cython.declare(i32, -1)

# Each level of nested pieces scans the graph again. Below this one, elimination alone is used.
MAX_DEPTH = cython.declare(i32, 32)

REROOTINGS = cython.declare(i32, 2)


def decompose(
    graph: Graph, k: int, max_adhesion: int | None = None, *, small_bag: int | None = None
) -> Decomposition:
    """A regular decomposition, with a bound for each bag that holds for up to k failures.

    No adhesion is larger than `max_adhesion`, by default k. A bag of up to `small_bag` vertices,
    by default 6k, is left with the trivial bound. The result depends only on the arguments.
    """
    if not 1 <= k <= MAX_K:
        raise ArgumentError(f"k must be from 1 to {MAX_K}, not {k}")
    if max_adhesion is None:
        max_adhesion = k
    if not k <= max_adhesion <= MAX_ADHESION:
        raise ArgumentError(f"max_adhesion must be from {k} to {MAX_ADHESION}, not {max_adhesion}")

    # Up to degree two, each fill edge stands for a path of its own, so flows may use it. The
    # fill edges of a higher degree share a vertex, and flows over them would hide real cuts.
    fringe: Elimination = Elimination(graph.indptr, graph.indices)
    num_nodes: i32 = graph.num_nodes
    limit: i32 = min(k, 2)
    with cython.nogil:
        fringe.reset(num_nodes, num_nodes)
        fringe.run(limit)

    bags: Bags = Bags()
    piece: Piece = Piece(*_core_rows(fringe), fringe.survivors.size)
    splitter: Splitter = Splitter(
        piece, bags, k, max_adhesion, 6 * k if small_bag is None else small_bag
    )
    pending: Vector = Vector()
    i: i32
    j: i32
    v: i32
    with cython.nogil:
        for i in range(fringe.survivors.size):
            if not piece.placed[fringe.survivors.data[i]]:
                _split_component(splitter, pending, fringe.survivors.data[i])
        for i in range(fringe.order.size - 1, -1, -1):
            v = fringe.order.data[i]
            fringe.clique.size = 0
            fringe.graph.list_neighbours(v, fringe.clique)
            bags.add(v, NONE)
            for j in range(fringe.clique.size):
                bags.add(fringe.clique.data[j], NONE)
            bags.close(NONE)
    return bags.finish(num_nodes, k)


def _core_rows(fringe: Elimination) -> tuple[Array, Array]:
    """The rows of the survivors, fill edges included. The other rows are empty."""
    starts = np.zeros(fringe.size + 1, np.int32)
    start: I32Out = starts
    adjacent: Vector = Vector()
    v: i32
    with cython.nogil:
        for v in range(fringe.size):
            if not fringe.gone[v]:
                fringe.graph.list_neighbours(v, adjacent)
            start[v + 1] = adjacent.size
    return starts, adjacent.to_array()


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _split_component(splitter: Splitter, pending: Vector, member: i32) -> i32:
    """Splits a component of the core, and again from its largest bag if that is not the root."""
    root: i32 = splitter.bags.q.size
    largest: i32
    depth: i32
    rerootings: i32 = 0
    i: i32
    x: i32
    splitter.piece.load(member)
    splitter.starts.size = 0
    while True:
        _split_piece(splitter, pending, 0)
        while pending.size:
            depth = pending.pop()
            splitter.piece.load(pending.pop())
            splitter.starts.size = 0
            _split_piece(splitter, pending, depth)

        largest = root
        for x in range(root, splitter.bags.q.size):
            if splitter.bags.size(x) > splitter.bags.size(largest):
                largest = x
        if (
            largest == root
            or rerootings == REROOTINGS
            or splitter.bags.size(largest) <= splitter.small_bag
        ):
            return 0
        rerootings += 1
        for i in range(splitter.bags.start.get(root), splitter.bags.vertices.size):
            splitter.piece.placed[splitter.bags.vertices.data[i]] = False
        splitter.piece.load(member)
        splitter.starts.size = 0
        for i in range(splitter.bags.start.get(largest), splitter.bags.start.get(largest + 1)):
            splitter.starts.push(splitter.piece.local[splitter.bags.vertices.data[i]])
        splitter.bags.truncate(root)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _split_piece(splitter: Splitter, pending: Vector, depth: i32) -> i32:
    """Splits the loaded piece, and pushes a member and the depth of each child piece."""
    first: i32 = splitter.bags.vertices.size
    head: i32 = 0
    i: i32
    j: i32
    u: i32
    v: i32
    splitter.split(depth <= MAX_DEPTH)
    for i in range(first, splitter.bags.vertices.size):
        splitter.piece.placed[splitter.bags.vertices.data[i]] = True
    splitter.ball.clear()
    for v in range(splitter.piece.inner):
        if not splitter.piece.placed[splitter.piece.original(v)] and splitter.ball.add(v):
            pending.push(splitter.piece.original(v))
            pending.push(depth + 1)
            while head < splitter.ball.size:
                u = splitter.ball.items[head]
                head += 1
                for j in range(splitter.piece.start[u], splitter.piece.start[u + 1]):
                    if not splitter.piece.placed[
                        splitter.piece.original(splitter.piece.adjacent[j])
                    ]:
                        splitter.ball.add(splitter.piece.adjacent[j])
    return 0
