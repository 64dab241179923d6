"""Searches from the neighbours of a failure, in turns, until at most one still grows.

Each that ran out has found a piece that the failure parted from the rest. So the work is about
that of the small pieces and of the shortest detours, and never that of the largest piece.
"""

import cython
import numpy as np

if not cython.compiled:
    from vfco_daemon.native.memory import free, memset, resize
    from vfco_daemon.native.overlay import Overlay
    from vfco_daemon.native.overlay_reads import bit_at
    from vfco_daemon.native.scalars import I32In, I32Out, I32Ptr, flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.incremental.partition import Adjacency, IncrementalPartition
    from vfco_daemon.oracle.incremental.records import Source, SourcePtr, Visit, VisitPtr

# The arcs of one turn. A hub's many arcs must not keep a small piece waiting.
_TURN = cython.declare(i32, 8)


class Search:
    """Scratch memory, guarded by the GIL.

    `marks[v] - stamp` is the source that reached v, if it is not negative, so nothing needs to be
    cleared. `first_of` has a vertex of each original component.
    """

    if not cython.compiled:
        visits: VisitPtr
        num_visits: i32
        visits_room: i64
        sources: SourcePtr
        num_sources: i32
        sources_room: i64
        steps_left: i64

    def __init__(self, graph: Adjacency, first_of: I32In) -> None:
        self.graph = graph
        self.first_of = first_of
        self.marks: I32Out = np.full(graph.size + 1, -1, np.int32)
        self.stamp: i32 = 0
        self.turns = Vector()

    def __dealloc__(self) -> None:
        free(self.visits)
        free(self.sources)

    def begin(self, most_sources: i32) -> i32:
        self.stamp += self.num_sources
        if self.stamp > 0x7FFFFFFF - most_sources:
            memset(cython.address(self.marks[0]), 255, self.graph.size * cython.sizeof(i32))
            self.stamp = 0
        self.num_visits = self.num_sources = self.turns.size = 0
        if most_sources > self.sources_room:
            size: i64 = most_sources * cython.sizeof(Source)
            self.sources = cython.cast(SourcePtr, resize(self.sources, size))
            self.sources_room = most_sources
        return 0

    def add_source(self, v: i32) -> i32:
        source: SourcePtr = self.sources + self.num_sources
        source.leader = self.num_sources
        source.head = source.component = -1
        source.nodes = source.terminals = 0
        self.num_sources += 1
        self.turns.push(source.leader)
        return self._visit(v, source.leader)

    def run(self, partition: IncrementalPartition) -> i32:
        """The leader of the last to grow, or -1 if the steps ran out. There must be a source."""
        turns: I32Ptr = self.turns.data
        count: i32 = self.num_sources
        self.num_growing: i32 = count
        i: i32
        while True:
            kept: i32 = 0
            for i in range(count):
                source: i32 = turns[i]
                if self.sources[source].leader != source:
                    continue
                if self.num_growing == 1:
                    return source
                if self.sources[source].head < 0:
                    self.num_growing -= 1
                else:
                    self._turn(partition, source)
                    turns[kept] = source
                    kept += 1
            count = kept
            if self.steps_left < 0:
                return -1

    def leader(self, source: i32) -> i32:
        sources: SourcePtr = self.sources
        while sources[source].leader != source:
            sources[source].leader = sources[sources[source].leader].leader
            source = sources[source].leader
        return source

    def vertices_of(self, original: i32) -> Vector:
        """All of an original component, live or not."""
        found: Vector = Vector()
        self.begin(1)
        self.add_source(self.first_of[original])
        arc: i32
        while found.size < self.num_visits:
            u: i32 = self.visits[found.size].vertex
            found.push(u)
            for arc in range(self.graph.indptr[u], self.graph.indptr[u + 1]):
                if self.marks[self.graph.indices[arc]] < self.stamp:
                    self._visit(self.graph.indices[arc], 0)
        return found

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    def _turn(self, partition: IncrementalPartition, source: i32) -> i32:
        at: i32 = self.sources[source].head
        u: i32 = self.visits[at].vertex
        first: i32 = max(self.visits[at].arc, self.graph.indptr[u])
        stop: i32 = self.graph.indptr[u + 1]
        if stop - first > _TURN:
            self.visits[at].arc = stop = first + _TURN
        else:
            self.sources[source].head = self.visits[at].next
        self.steps_left -= 1 + stop - first
        failed: Overlay = partition.node_bits
        any_dead: flag = partition.num_edges > 0
        arc: i32
        for arc in range(first, stop):
            w: i32 = self.graph.indices[arc]
            other: i32 = self.marks[w]
            if other >= self.stamp:
                other = self.leader(other - self.stamp)
                if other != source and not (any_dead and bit_at(partition.arc_bits, arc)):
                    self._unite(source, other)
            elif not (bit_at(failed, w) or (any_dead and bit_at(partition.arc_bits, arc))):
                self._visit(w, source)
        return 0

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    def _visit(self, v: i32, source: i32) -> i32:
        if self.num_visits == self.visits_room:
            room: i64 = max(256, 2 * self.visits_room)
            self.visits = cython.cast(VisitPtr, resize(self.visits, room * cython.sizeof(Visit)))
            self.visits_room = room
        at: i32 = self.num_visits
        self.num_visits += 1
        self.marks[v] = self.stamp + source
        visit: VisitPtr = self.visits + at
        visit.vertex, visit.source, visit.arc, visit.next = v, source, -1, -1
        queue: SourcePtr = self.sources + source
        if queue.head < 0:
            queue.head = at
        else:
            self.visits[queue.tail].next = at
        queue.tail = at
        return 0

    def _unite(self, source: i32, other: i32) -> None:
        # The other's queue is not empty: a search that has run out has met all that it borders.
        own: SourcePtr = self.sources + source
        met: SourcePtr = self.sources + other
        met.leader = source
        self.num_growing -= 1
        if own.head < 0:
            own.head = met.head
        else:
            self.visits[own.tail].next = met.head
        own.tail = met.tail
