"""Applies failures and recoveries to a fork of the labels, one at a time."""

from typing import Any

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.graph.rows import last_at_most
    from vfco_daemon.native.overlay import overlay_of, overlay_of_bits
    from vfco_daemon.native.overlay_reads import bit_at, value_at
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.original_components import OriginalComponents
    from vfco_daemon.oracle.failed import Change, Failed
    from vfco_daemon.oracle.incremental.largest import find_largest, follow_largest
    from vfco_daemon.oracle.incremental.partition import Adjacency, IncrementalPartition
    from vfco_daemon.oracle.incremental.records import SourcePtr
    from vfco_daemon.oracle.incremental.search import Search
    from vfco_daemon.oracle.records import FAILED


class IncrementalEngine:
    """A step is about the time that it takes to follow one arc."""

    if not cython.compiled:
        search: Search
        steps_left: i64

    def __init__(self, indptr: Array, indices: Array, originals: OriginalComponents) -> None:
        self.graph = Adjacency(indptr, indices)
        self.originals = originals
        self.queue = Vector()

    def start(self, labelling: Any, failed: Failed) -> IncrementalPartition:
        """From what `recompute` has made of these failures, which must be listed."""
        if self.search is None:
            originals = np.asarray(self.originals.of)
            first_of = np.zeros(len(self.originals.nodes), np.int32)
            first_of[originals] = np.arange(len(originals), dtype=np.int32)
            self.search = Search(self.graph, first_of)
        labels, rows = labelling.tables()
        partition: IncrementalPartition = IncrementalPartition.__new__(IncrementalPartition)
        partition.graph, partition.originals = self.graph, self.originals
        partition.labels, partition.rows = overlay_of(labels), overlay_of(rows.reshape(-1))
        partition.changed = Vector()
        partition.node_bits = overlay_of_bits(failed.vertices, self.graph.size)
        partition.num_failed = self.graph.size - rows[:, 0].sum()
        partition.num_ids, partition.free_id = len(rows), -1
        arcs: Vector = Vector()
        i: i32
        for i in range(failed.ends.size):
            arcs.push(self._arc(failed.ends.data[i], failed.ends.data[i ^ 1]))
        partition.arc_bits = overlay_of_bits(arcs, len(self.graph.indices))
        partition.num_edges = arcs.size // 2
        for i in range(partition.num_ids):
            partition.tally(partition.nodes_of(i), partition.terminals_of(i), 1)
        if not self.originals.has_terminals:
            find_largest(partition)
        return partition

    def follow(
        self, before: IncrementalPartition, change: Change, steps: i64
    ) -> IncrementalPartition | None:
        """None if that many steps are not enough. Otherwise `steps_left` has the rest."""
        partition: IncrementalPartition = before.fork()
        if change.died.size or change.revived.size:
            partition.arc_bits = before.arc_bits.fork()
        # From here on nothing may run Python code, or let another thread in.
        self.search.steps_left = steps
        self._apply(partition, change)
        self.steps_left = self.search.steps_left
        if self.steps_left < 0:
            return None
        if partition.largest is not None:
            follow_largest(partition, self.search)
        return partition

    def _apply(self, partition: IncrementalPartition, change: Change) -> i32:
        """Recoveries go first, as they can only shorten the detours round the failures."""
        i: i64
        for i in range(change.up.size):
            if self.search.steps_left >= 0:
                self._recover(partition, change.up.data[i])
        for i in range(0, change.revived.size, 2):
            if self.search.steps_left >= 0:
                self._revive(partition, change.revived.data[i], change.revived.data[i + 1])
        for i in range(change.down.size):
            if self.search.steps_left >= 0:
                self._fail(partition, change.down.data[i])
        for i in range(0, change.died.size, 2):
            if self.search.steps_left >= 0:
                self._kill(partition, change.died.data[i], change.died.data[i + 1])
        return 0

    def _fail(self, partition: IncrementalPartition, v: i32) -> i32:
        component: i32 = value_at(partition.labels, v)
        first: i32 = self.graph.indptr[v]
        stop: i32 = self.graph.indptr[v + 1]
        self.search.steps_left -= stop - first
        if component == FAILED or self.search.steps_left < 0:
            return 0
        partition.labels.put(v, FAILED)
        partition.node_bits.put_bit(v, True)
        partition.num_failed += 1
        self.search.begin(stop - first)
        arc: i32
        for arc in range(first, stop):
            if self._is_live(partition, arc):
                self.search.add_source(self.graph.indices[arc])
        if self.search.num_sources == 0:
            return partition.write(component, 0, 0, v)
        return self._split(partition, component, v)

    def _kill(self, partition: IncrementalPartition, u: i32, v: i32) -> i32:
        partition.arc_bits.put_bit(self._arc(u, v), True)
        partition.arc_bits.put_bit(self._arc(v, u), True)
        partition.num_edges += 1
        if bit_at(partition.node_bits, u) or bit_at(partition.node_bits, v):
            return 0
        self.search.begin(2)
        self.search.add_source(u)
        self.search.add_source(v)
        return self._split(partition, value_at(partition.labels, u), -1)

    def _split(self, partition: IncrementalPartition, component: i32, lost: i32) -> i32:
        """Gives new ids to all pieces but the last to grow. `lost` is the failed vertex, or -1."""
        search: Search = self.search
        last: i32 = search.run(partition)
        if last < 0:
            return 0
        nodes: i32 = partition.nodes_of(component) - (lost >= 0)
        terminals: i32 = partition.terminals_of(component) - (lost >= 0 and self._terminals(lost))
        is_parted: flag = False
        piece: SourcePtr
        i: i32
        for i in range(search.num_sources):
            if search.sources[i].leader == i and i != last:
                search.sources[i].component = partition.open()
                is_parted = True
        for i in range(search.num_visits if is_parted else 0):
            piece = search.sources + search.leader(search.visits[i].source)
            if piece.component >= 0:
                partition.labels.put(search.visits[i].vertex, piece.component)
                piece.nodes += 1
                piece.terminals += self._terminals(search.visits[i].vertex)
        # The first visits are the sources' own vertices.
        for i in range(search.num_sources):
            piece = search.sources + i
            if piece.component >= 0:
                partition.write(
                    piece.component, piece.nodes, piece.terminals, search.visits[i].vertex
                )
                nodes -= piece.nodes
                terminals -= piece.terminals
        return partition.write(component, nodes, terminals, search.visits[last].vertex)

    def _recover(self, partition: IncrementalPartition, v: i32) -> i32:
        if not bit_at(partition.node_bits, v):
            return 0
        first: i32 = self.graph.indptr[v]
        stop: i32 = self.graph.indptr[v + 1]
        self.search.steps_left -= 2 * (stop - first)
        if self.search.steps_left < 0:
            return 0
        kept: i32 = -1
        arc: i32
        for arc in range(first, stop):
            if self._is_live(partition, arc):
                other: i32 = value_at(partition.labels, self.graph.indices[arc])
                if kept < 0 or partition.nodes_of(other) > partition.nodes_of(kept):
                    kept = other
        if kept < 0:
            kept = partition.open()
        terminals: i32 = partition.terminals_of(kept) + self._terminals(v)
        partition.write(kept, partition.nodes_of(kept) + 1, terminals, v)
        partition.labels.put(v, kept)
        partition.node_bits.put_bit(v, False)
        partition.num_failed -= 1
        for arc in range(first, stop):
            if self.search.steps_left >= 0 and self._is_live(partition, arc):
                self._absorb(partition, kept, self.graph.indices[arc])
        return 0

    def _revive(self, partition: IncrementalPartition, u: i32, v: i32) -> i32:
        partition.arc_bits.put_bit(self._arc(u, v), False)
        partition.arc_bits.put_bit(self._arc(v, u), False)
        partition.num_edges -= 1
        if bit_at(partition.node_bits, u) or bit_at(partition.node_bits, v):
            return 0
        if partition.weigh(u).nodes < partition.weigh(v).nodes:
            u, v = v, u
        return self._absorb(partition, value_at(partition.labels, u), v)

    def _absorb(self, partition: IncrementalPartition, kept: i32, v: i32) -> i32:
        """Moves v's component into `kept`. A dead edge within it leads to nothing else."""
        component: i32 = value_at(partition.labels, v)
        if component == kept:
            return 0
        nodes: i32 = partition.nodes_of(component)
        self.search.steps_left -= 4 * cython.cast(i64, nodes)
        queue: Vector = self.queue
        queue.size = 0
        queue.push(v)
        partition.labels.put(v, kept)
        head: i64 = 0
        arc: i32
        while queue.size < nodes and self.search.steps_left >= 0:
            u: i32 = queue.get(head)
            head += 1
            self.search.steps_left -= self.graph.indptr[u + 1] - self.graph.indptr[u]
            for arc in range(self.graph.indptr[u], self.graph.indptr[u + 1]):
                if value_at(partition.labels, self.graph.indices[arc]) == component:
                    partition.labels.put(self.graph.indices[arc], kept)
                    queue.push(self.graph.indices[arc])
        terminals: i32 = partition.terminals_of(kept) + partition.terminals_of(component)
        partition.write(component, 0, 0, v)
        return partition.write(kept, partition.nodes_of(kept) + nodes, terminals, v)

    def _arc(self, u: i32, v: i32) -> i32:
        return last_at_most(self.graph.indices, self.graph.indptr[u], self.graph.indptr[u + 1], v)

    def _is_live(self, partition: IncrementalPartition, arc: i32) -> flag:
        if partition.num_edges and bit_at(partition.arc_bits, arc):
            return False
        return not bit_at(partition.node_bits, self.graph.indices[arc])

    def _terminals(self, v: i32) -> i32:
        return self.originals.is_terminal[v] if self.originals.has_terminals else 0
