"""A label for each vertex and a row for each component, shared with the views before and after."""

from __future__ import annotations

import cython

if not cython.compiled:
    from vfco_daemon.native.int_map import IntMap, cell_of
    from vfco_daemon.native.int_map_room import make_room
    from vfco_daemon.native.memory import free, memset
    from vfco_daemon.native.overlay import Overlay
    from vfco_daemon.native.overlay_reads import value_at
    from vfco_daemon.native.scalars import I32In, I32Ptr, flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.original_components import OriginalComponents
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.records import FAILED, Weight


class Adjacency:
    """A `Graph`, for compiled code."""

    def __init__(self, indptr: I32In, indices: I32In) -> None:
        self.indptr = indptr
        self.indices = indices
        self.size: i32 = len(indptr) - 1


class IncrementalPartition(Partition):
    """Only a fresh fork may be written.

    - `rows` has three entries for each id: the component's nodes, its terminals, and a vertex of
      it. An id that is not in use has no nodes, and the next such id, or -1, in place of a vertex.
    - `largest` is described in `largest.py`. It is None where there are terminals.
    - `node_bits` marks the failed vertices, and `arc_bits` both arcs of the `num_edges` dead edges.
    - `changed` lists, with repeats, each id that was written since the fork, and then its original
      component.
    """

    if not cython.compiled:
        graph: Adjacency
        originals: OriginalComponents
        labels: Overlay
        rows: Overlay
        largest: Overlay
        node_bits: Overlay
        arc_bits: Overlay
        changed: Vector
        num_ids: i32
        free_id: i32
        num_edges: i32
        num_components: i32
        num_terminal_components: i32
        num_cut_off: i32

    def fork(self) -> IncrementalPartition:
        """It still shares `arc_bits`, which few changes need."""
        fork: IncrementalPartition = IncrementalPartition.__new__(IncrementalPartition)
        fork.graph, fork.originals, fork.arc_bits = self.graph, self.originals, self.arc_bits
        fork.labels, fork.rows = self.labels.fork(), self.rows.fork()
        fork.node_bits = self.node_bits.fork()
        if self.largest is not None:
            fork.largest = self.largest.fork()
        fork.changed = Vector.__new__(Vector)
        fork.num_ids, fork.free_id = self.num_ids, self.free_id
        fork.num_failed, fork.num_edges = self.num_failed, self.num_edges
        fork.num_components, fork.num_cut_off = self.num_components, self.num_cut_off
        fork.num_terminal_components = self.num_terminal_components
        return fork

    def nodes_of(self, component: i32) -> i32:
        return value_at(self.rows, 3 * component)

    def terminals_of(self, component: i32) -> i32:
        return value_at(self.rows, 3 * component + 1)

    def vertex_of(self, component: i32) -> i32:
        return value_at(self.rows, 3 * component + 2)

    def open(self) -> i32:
        """An id for a new component, which must then be written."""
        component: i32 = self.free_id
        if component < 0:
            self.num_ids += 1
            return self.num_ids - 1
        self.free_id = self.vertex_of(component)
        return component

    def write(self, component: i32, nodes: i32, terminals: i32, vertex: i32) -> i32:
        """With no nodes it frees the id, and `vertex` is one that the component had."""
        had_terminals: i32 = self.terminals_of(component)
        self.tally(self.nodes_of(component), had_terminals, -1)
        self.tally(nodes, terminals, 1)
        self.changed.push(component)
        self.changed.push(self.originals.original(vertex))
        if nodes == 0:
            vertex, self.free_id = self.free_id, component
        if terminals != had_terminals:
            self.rows.put(3 * component + 1, terminals)
        self.rows.put(3 * component, nodes)
        return self.rows.put(3 * component + 2, vertex)

    def tally(self, nodes: i32, terminals: i32, sign: i32) -> None:
        """Without terminals this takes all to be cut off, and `largest.py` corrects that."""
        if nodes > 0:
            self.num_components += sign
            self.num_terminal_components += sign * (terminals > 0 or self.largest is not None)
            self.num_cut_off += sign * nodes * (terminals == 0)

    def engine_name(self) -> str:
        return "incremental"

    def component(self, v: i32) -> i32:
        return value_at(self.labels, v)

    def components(self, vertices: I32Ptr, count: i32, ids: I32Ptr) -> None:
        values: I32Ptr = self.labels.values
        i: i32
        if self.labels.flat is not None:
            values = self.labels.flat.values
        elif self.labels.changes.size:
            for i in range(count):
                ids[i] = value_at(self.labels, vertices[i])
            return
        for i in range(count):
            ids[i] = values[vertices[i]]

    def count(self) -> i32:
        return self.num_components

    def weigh(self, v: i32) -> Weight:
        component: i32 = value_at(self.labels, v)
        weight = cython.declare(Weight)
        weight.nodes = self.nodes_of(component)
        weight.terminals = self.terminals_of(component)
        return weight

    def gather(self, seeds: Vector, nodes: Vector, limit: i64) -> i32:
        total: i64 = 0
        i: i64
        for i in range(seeds.size):
            total += self.weigh(seeds.data[i]).nodes
        if min(total, limit) > self.graph.size // 32:
            return self._gather_by_scan(seeds, nodes, limit)
        seen = cython.declare(IntMap)
        memset(cython.address(seen), 0, cython.sizeof(IntMap))
        make_room(cython.address(seen), min(total, limit) + 1)
        head: i64 = nodes.size
        arc: i32
        try:
            for i in range(seeds.size):
                component: i32 = value_at(self.labels, seeds.data[i])
                stop: i64 = min(limit, nodes.size + self.nodes_of(component))
                if nodes.size < stop:
                    cell_of(cython.address(seen), seeds.data[i])[0] = seeds.data[i]
                    nodes.push(seeds.data[i])
                while nodes.size < stop:
                    u: i32 = nodes.get(head)
                    head += 1
                    for arc in range(self.graph.indptr[u], self.graph.indptr[u + 1]):
                        w: i32 = self.graph.indices[arc]
                        cell: I32Ptr = cell_of(cython.address(seen), w)
                        is_new: flag = cell[0] != w and value_at(self.labels, w) == component
                        if is_new and nodes.size < stop:
                            cell[0] = w
                            nodes.push(w)
                head = nodes.size
        finally:
            free(seen.cells)
        return 0

    def _gather_by_scan(self, seeds: Vector, nodes: Vector, limit: i64) -> i32:
        labels: Overlay = self.labels.flattened()
        wanted: Vector = Vector()
        wanted.reserve(self.num_ids + 1)
        memset(wanted.data, 0, self.num_ids * cython.sizeof(i32))
        i: i32
        for i in range(seeds.size):
            wanted.data[labels.values[seeds.data[i]]] = 1
        with cython.nogil:
            for i in range(self.graph.size):
                if labels.values[i] != FAILED and wanted.data[labels.values[i]]:
                    if nodes.size >= limit:
                        break
                    nodes.push(i)
        return 0
