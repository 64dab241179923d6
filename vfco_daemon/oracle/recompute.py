"""The `recompute` engine: label every component again, by breadth-first search.

It is the plain reference, and shares no structure with the other engines.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32In, I32Out, I32Ptr, U8In, U8Out, flag, i32, i64
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.engine import ComponentSets, Engine, Partition
    from vfco_daemon.oracle.records import FAILED, FailuresPtr, Weight

_UNSEEN = cython.declare(i32, -2)


@cython.final
@cython.cclass
class Labelling(Partition):
    """Component c is `visited[starts[c]:starts[c + 1]]`."""

    label_array: object
    labels: I32Ptr
    visited: I32In
    starts: Vector
    terminals: Vector

    def tables(self) -> tuple[Array, Array]:
        """Each vertex's label; and for each component a row: its nodes, terminals and a vertex."""
        starts = self.starts.to_array()
        firsts = np.asarray(self.visited)[starts[: self.count()]]
        columns = np.diff(starts), self.terminals.to_array(), firsts
        return np.asarray(self.label_array), np.column_stack(columns)

    @cython.cfunc
    def engine_name(self) -> str:
        return "recompute"

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def component(self, v: i32) -> i32:
        return self.labels[v]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def count(self) -> i32:
        return self.terminals.size

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def list_sets(self, sets: ComponentSets, terminals_only: flag) -> i32:
        c: i32
        for c in range(self.count()):
            v: i32 = self.visited[self.starts.get(c)]
            sets.add_one(v, self.weigh(v))
        return 0

    @cython.cfunc
    def weigh(self, v: i32) -> Weight:
        c: i32 = self.labels[v]
        weight = cython.declare(Weight)
        weight.nodes = self.starts.get(c + 1) - self.starts.get(c)
        weight.terminals = self.terminals.get(c)
        return weight

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def gather(self, seeds: Vector, nodes: Vector, limit: i64) -> i32:
        i: i64
        j: i64
        for i in range(seeds.size):
            c: i32 = self.labels[seeds.get(i)]
            start: i64 = self.starts.get(c)
            for j in range(start, min(self.starts.get(c + 1), start + limit - nodes.size)):
                nodes.push(self.visited[j])
        return 0


@cython.final
@cython.cclass
class RecomputeEngine(Engine):
    indptr: I32In
    indices: I32In
    is_terminal: U8In

    def __init__(self, indptr: I32In, indices: I32In, is_terminal: U8In) -> None:
        """`is_terminal` is empty where there are no terminals."""
        self.indptr = indptr
        self.indices = indices
        self.is_terminal = is_terminal

    @cython.cfunc
    def update(self, failures: FailuresPtr, tradeoff: i32) -> Partition:
        n: i32 = len(self.indptr) - 1
        label_array = np.full(n, _UNSEEN, np.int32)
        labels: I32Out = label_array
        visited: I32Out = np.empty(n, np.int32)
        is_dead: U8Out = np.zeros(len(self.indices) if failures.num_edges else 0, np.uint8)
        result: Labelling = Labelling()
        result.label_array = label_array
        result.labels = cython.cast(I32Ptr, data_of(label_array))
        result.visited = visited
        result.starts = Vector()
        result.terminals = Vector()
        i: i32
        with cython.nogil:
            for i in range(failures.num_vertices):
                result.num_failed += labels[failures.vertices[i]] != FAILED
                labels[failures.vertices[i]] = FAILED
            for i in range(2 * failures.num_edges):
                self._kill(is_dead, failures.ends[i], failures.ends[i ^ 1])
            result.starts.push(0)
            for i in range(n):
                if labels[i] == _UNSEEN:
                    self._search(i, labels, visited, is_dead, result)
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _kill(self, is_dead: U8Out, u: i32, v: i32) -> i32:
        first: i32 = self.indptr[u]
        count: i32 = self.indptr[u + 1] - first
        if count > 0:
            row = cython.cast(I32Ptr, cython.address(self.indices[first]))
            arc: i32 = first + last_at_most(row, count, 1, v)
            is_dead[arc] |= self.indices[arc] == v
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    def _search(
        self, source: i32, labels: I32Out, visited: I32Out, is_dead: U8Out, result: Labelling
    ) -> i32:
        label: i32 = result.terminals.size
        head: i32 = result.starts.data[label]
        tail: i32 = head + 1
        visited[head] = source
        labels[source] = label
        terminals: i32 = 0
        any_dead: flag = len(is_dead) > 0
        any_terminal: flag = len(self.is_terminal) > 0
        arc: i32
        while head < tail:
            u: i32 = visited[head]
            head += 1
            if any_terminal:
                terminals += self.is_terminal[u]
            for arc in range(self.indptr[u], self.indptr[u + 1]):
                v: i32 = self.indices[arc]
                if labels[v] == _UNSEEN and not (any_dead and is_dead[arc]):
                    labels[v] = label
                    visited[tail] = v
                    tail += 1
        result.starts.push(tail)
        return result.terminals.push(terminals)
