"""The `shortcut` engine. It serves up to k failures, and hands any more to another engine."""

from typing import Any

import cython

from vfco_daemon.native.arrays import Arrays

if not cython.compiled:
    from vfco_daemon.native.bits import prefetch
    from vfco_daemon.native.int_map import IntMap, IntMapPtr, cell_of
    from vfco_daemon.native.int_map_room import make_room
    from vfco_daemon.native.memory import free, memset, resize
    from vfco_daemon.native.scalars import I32Ptr, flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.dfs.engine import DfsEngine
    from vfco_daemon.oracle.dfs.partition import DfsPartition
    from vfco_daemon.oracle.engine import ComponentSets, Engine, Partition
    from vfco_daemon.oracle.records import QUERY, ComponentSetPtr, FailuresPtr, Weight, WeightPtr
    from vfco_daemon.oracle.shortcut.batches import identify_all
    from vfco_daemon.oracle.shortcut.cut_oracle import count_components, list_components
    from vfco_daemon.oracle.shortcut.index import Index
    from vfco_daemon.oracle.shortcut.query import identify
    from vfco_daemon.oracle.shortcut.records import CASE_UNCERTIFIED, NodePtr, Trace
    from vfco_daemon.oracle.shortcut.state import State
    from vfco_daemon.oracle.shortcut.update import run_update


@cython.final
@cython.cclass
class ShortcutEngine(Engine):
    index = cython.declare(Index, visibility="readonly")
    k: i32
    beyond: Engine

    def __init__(self, arrays: Arrays, k: i32, beyond: Engine, memo: bool = True) -> None:
        if not isinstance(beyond, DfsEngine):
            raise TypeError("the shortcut engine needs the dfs engine of the same graph")
        self.index = Index(arrays, memo, cython.cast(DfsEngine, beyond).layout.forest)
        self.k = k
        self.beyond = beyond

    @cython.cfunc
    def update(self, failures: FailuresPtr, tradeoff: i32) -> Partition:
        # Past k, the sparsifier and the certificates promise nothing.
        if failures.num_edges > self.k:
            return self.beyond.update(failures, tradeoff)
        partition: ShortcutPartition = ShortcutPartition.__new__(ShortcutPartition)
        i: i32
        for i in range(failures.num_vertices):
            v: i32 = failures.vertices[i]
            if not partition.is_failed(v):
                if partition.num_failed + failures.num_edges == self.k:
                    return self.beyond.update(failures, tradeoff)
                prefetch(self.index.homes + v)
                partition.failed[partition.num_failed] = v
                partition.num_failed += 1
        partition.start(self.index, failures.ends, failures.num_edges, tradeoff)
        return partition


@cython.final
@cython.no_gc
@cython.cclass
class ShortcutPartition(State):
    # The same failures in the "query" configuration, which counting needs.
    twin: Partition
    weights: WeightPtr
    num_components: i32

    def __dealloc__(self) -> None:
        free(self.weights)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_failed(self, v: i32) -> flag:
        found: flag = False
        i: i32
        for i in range(self.num_failed):
            found |= self.failed[i] == v
        return found

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def start(self, index: Index, ends: I32Ptr, num_edges: i32, tradeoff: i32) -> i32:
        self.index = index
        self.tradeoff = tradeoff
        self.num_components = -1
        self.num_edges = num_edges
        i: i32
        for i in range(2 * num_edges):
            self.ends[i] = ends[i]
        index.torsos.bound_memory()
        return run_update(self)

    def trace(self, v: int) -> dict[str, Any]:
        """For tests and benchmarks: what a query for this vertex does."""
        if not 0 <= v < len(self.index.arrays["order"]):
            raise IndexError("no such vertex")
        trace = cython.declare(Trace)
        identify(self, v, cython.address(trace))
        return {"case": trace.path, "searched": trace.searched, "climbed": trace.climbed}

    @cython.cfunc
    def engine_name(self) -> str:
        return "shortcut"

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def component(self, v: i32) -> i32:
        trace = cython.declare(Trace)
        return identify(self, v, cython.address(trace))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def components(self, vertices: I32Ptr, count: i32, ids: I32Ptr) -> cython.void:
        identify_all(self, vertices, count, ids)

    @cython.cfunc
    def completed(self) -> Partition:
        if self.tradeoff == QUERY:
            return self
        if self.twin is None:
            twin: ShortcutPartition = ShortcutPartition.__new__(ShortcutPartition)
            twin.num_failed = self.num_failed
            i: i32
            for i in range(self.num_failed):
                twin.failed[i] = self.failed[i]
            twin.start(self.index, self.ends, self.num_edges, QUERY)
            self.twin = twin
        return self.twin

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def count(self) -> i32:
        if self.num_components < 0:
            self.num_components = count_components(self)
        return self.num_components

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def list_sets(self, sets: ComponentSets, terminals_only: flag) -> i32:
        size: i64 = self.tokens.size * cython.sizeof(Weight)
        weights = cython.cast(WeightPtr, resize(cython.NULL, size))
        try:
            list_components(self, sets, terminals_only, weights)
            if not terminals_only:
                self.weights, weights = weights, self.weights
        finally:
            free(weights)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def member(self, component_set: ComponentSetPtr, i: i32) -> i32:
        index: Index = self.index
        if component_set.handle >= 0:
            return index.order[index.nodes[index.siblings[component_set.handle + i]].first_rank]
        position: i32 = index.hubs.layout.forest.children[~component_set.handle + i].start
        return index.order[index.hub_rank[index.hubs.layout.forest.order[position]]]

    @cython.cfunc
    def weigh(self, v: i32) -> Weight:
        trace = cython.declare(Trace)
        component: i32 = identify(self, v, cython.address(trace))
        if component < self.tokens.size:
            if self.weights == cython.NULL:
                self.list_sets(ComponentSets(), False)
            return self.weights[component]
        if trace.path == CASE_UNCERTIFIED:
            return cython.cast(DfsPartition, trace.hub_partition).weigh(trace.node)
        z: NodePtr = self.index.nodes + trace.node
        return self.index.weigh(z.first_rank, z.end_rank)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def gather(self, seeds: Vector, nodes: Vector, limit: i64) -> i32:
        """Searches the sparsifier, where a component of s vertices has O(ks) edges."""
        seen = cython.declare(IntMap)
        memset(cython.address(seen), 0, cython.sizeof(IntMap))
        head: i64 = 0
        i: i64
        try:
            for i in range(seeds.size):
                _visit(cython.address(seen), nodes, seeds.data[i], limit)
            while head < nodes.size < limit:
                u: i32 = nodes.data[head]
                head += 1
                for i in range(self.index.indptr[u], self.index.indptr[u + 1]):
                    if nodes.size == limit:
                        break
                    v: i32 = self.index.indices[i]
                    if not self.is_failed(v) and not self._is_failed_edge(u, v):
                        _visit(cython.address(seen), nodes, v, limit)
        finally:
            free(seen.cells)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_failed_edge(self, u: i32, v: i32) -> flag:
        found: flag = False
        i: i32
        for i in range(2 * self.num_edges):
            found |= self.ends[i] == u and self.ends[i ^ 1] == v
        return found


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _visit(seen: IntMapPtr, nodes: Vector, v: i32, limit: i64) -> i32:
    make_room(seen, 1)
    cell: I32Ptr = cell_of(seen, v)
    if cell[0] != v and nodes.size < limit:
        cell[0] = v
        seen.size += 1
        nodes.push(v)
    return 0
