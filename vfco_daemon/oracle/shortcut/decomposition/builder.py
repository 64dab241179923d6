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
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

# Each level of nested pieces scans the graph again. Below this one, bounds are trivial.
MAX_DEPTH = cython.declare(i32, 32)

# Each one repeats the work for a whole component.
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
    _split_core(fringe, bags, k, max_adhesion, 6 * k if small_bag is None else small_bag)
    with cython.nogil:
        bags.add_eliminated(fringe)
    return bags.finish(num_nodes, k)


def _split_core(fringe: Elimination, bags: Bags, k: int, max_adhesion: int, small_bag: int) -> None:
    piece: Piece = Piece(*_core_rows(fringe), fringe.survivors.size)
    core: _Core = _Core(Splitter(piece, bags, k, max_adhesion, small_bag))
    i: i32
    with cython.nogil:
        for i in range(fringe.survivors.size):
            if not piece.placed[fringe.survivors.data[i]]:
                core.split_component(fringe.survivors.data[i])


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


@cython.final
@cython.cclass
class _Core:
    """Splits pieces until none is left. `pending` holds a member and the depth of each one."""

    splitter: Splitter
    piece: Piece
    bags: Bags
    pending: Vector
    seen: VertexSet

    def __init__(self, splitter: Splitter) -> None:
        self.splitter = splitter
        self.piece = splitter.piece
        self.bags = splitter.bags
        self.pending = Vector()
        self.seen = VertexSet(self.piece.capacity)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def split_component(self, member: i32) -> i32:
        """Starts again from the largest bag if that is not the root, where it costs the least."""
        root: i32 = self.bags.q.size
        settled: i32 = self.splitter.small_bag
        largest: i32
        _: i32
        i: i32
        self.piece.load(member)
        self._split_all()
        for _ in range(REROOTINGS):
            largest = self._largest_bag(root)
            if self.bags.size(largest) <= max(self.bags.size(root), settled):
                break
            # If a bag of about this size turns up below the root again, it cannot be helped.
            settled = self.bags.size(largest) + self.bags.size(largest) // 8
            for i in range(self.bags.start.get(root), self.bags.vertices.size):
                self.piece.placed[self.bags.vertices.data[i]] = False
            self.piece.load(member)
            for i in range(self.bags.start.get(largest), self.bags.start.get(largest + 1)):
                self.splitter.starts.push(self.bags.vertices.data[i])
            self.bags.truncate(root)
            self._split_all()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _largest_bag(self, first: i32) -> i32:
        largest: i32 = first
        x: i32
        for x in range(first, self.bags.q.size):
            if self.bags.size(x) > self.bags.size(largest):
                largest = x
        return largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _split_all(self) -> i32:
        """Splits the loaded piece, and all the pieces below it."""
        depth: i32 = 0
        first: i32
        i: i32
        while True:
            first = self.bags.vertices.size
            self.splitter.split(depth > MAX_DEPTH)
            self.seen.clear()
            for i in range(first, self.bags.vertices.size):
                self.seen.add(self.piece.local[self.bags.vertices.data[i]])
                self.piece.placed[self.bags.vertices.data[i]] = True
            self._push_unseen(depth + 1)
            if self.pending.size == 0:
                return 0
            depth = self.pending.pop()
            self.piece.load(self.pending.pop())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _push_unseen(self, depth: i32) -> i32:
        head: i32 = self.seen.size
        v: i32
        for v in range(self.piece.inner):
            if self.seen.add(v):
                self.pending.push(self.piece.original(v))
                self.pending.push(depth)
            while head < self.seen.size:
                self.piece.add_neighbours(self.seen, self.seen.items[head])
                head += 1
        return 0
