"""What is cut off: counts and lists, from the components that any engine finds."""

from __future__ import annotations

import cython

if not cython.compiled:
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.scalars import flag, i32, i64, u64
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.original_components import OriginalComponents
    from vfco_daemon.oracle.engine import ComponentSets, Partition
    from vfco_daemon.oracle.records import FAILED, ComponentSetPtr, FailuresPtr


class CutOffCounts:
    """Without terminals, an original component's main piece is its strictly largest."""

    if not cython.compiled:
        partition: Partition
        num_terminal_components: i32
        num_cut_off: i32

    def main_vertex(self, original: i32) -> i32:
        """A vertex of the main piece of an original component that holds a failure, or -1."""
        raise NotImplementedError

    def main_nodes(self, original: i32) -> i32:
        """Without terminals: how many nodes of an original component are not cut off."""
        raise NotImplementedError

    def is_cut_off(self, v: i32) -> i32:
        raise NotImplementedError

    def cut_off(self, limit: i64, before: CutOffCounts | None) -> Vector:
        """Up to `limit` cut-off nodes; given the counts before more failures, the new ones."""
        raise NotImplementedError


class SetCounts(CutOffCounts):
    """Looks only at the original components that hold a failure. The others count as at the start.

    `touched` lists the original components with a failure, ascending; `sets` has their pieces.

    Without terminals, `main_set[i]` is the set whose first member is the strictly largest piece
    of `touched[i]`, or -1.
    """

    def take(
        self,
        originals: OriginalComponents,
        partition: Partition,
        failures: FailuresPtr,
        terminals_only: flag,
    ) -> i32:
        """With `terminals_only`, nothing but `num_terminal_components` is of use."""
        self.originals = originals
        self.partition = partition
        self._find_touched(failures)
        self.sets = ComponentSets()
        partition.list_sets(self.sets, terminals_only)
        kept: i32 = 0
        i: i32
        for i in range(self.sets.size):
            if self._place(originals.original(self.sets.data[i].vertex)) >= 0:
                self.sets.data[kept] = self.sets.data[i]
                kept += 1
        self.sets.size = kept
        return self._count_by_terminals() if originals.has_terminals else self._count_by_size()

    def _find_touched(self, failures: FailuresPtr) -> i32:
        self.touched = Vector()
        keys: Keys = Keys()
        count: i64 = cython.cast(i64, failures.num_vertices) + failures.num_edges
        keys.reset(count)
        i: i64
        for i in range(count):
            edge: i64 = i - failures.num_vertices
            v: i32 = failures.vertices[i] if edge < 0 else failures.ends[2 * edge]
            key: u64 = cython.cast(u64, self.originals.original(v)) << 32
            if keys.size == 0 or keys.data[keys.size - 1] != key:
                keys.data[keys.size] = key
                keys.size += 1
        keys.sort()
        for i in range(keys.size):
            if i == 0 or keys.data[i] != keys.data[i - 1]:
                self.touched.push(keys.data[i] >> 32)
        return 0

    def _place(self, original: i32) -> i32:
        """Where an original component stands in `touched`, or -1."""
        i: i32 = last_at_most(self.touched.data, self.touched.size, 1, original)
        return i if self.touched.size > 0 and self.touched.data[i] == original else -1

    def _count_by_terminals(self) -> i32:
        originals: OriginalComponents = self.originals
        self.num_terminal_components = len(originals.nodes) - len(originals.without_terminal)
        self.num_cut_off = originals.num_without_terminal
        i: i32
        for i in range(self.touched.size):
            if originals.terminals[self.touched.data[i]] > 0:
                self.num_terminal_components -= 1
            else:
                self.num_cut_off -= originals.nodes[self.touched.data[i]]
        for i in range(self.sets.size):
            if self.sets.data[i].weight.terminals > 0:
                self.num_terminal_components += self.sets.data[i].count
            else:
                self.num_cut_off += self.sets.data[i].weight.nodes
        return 0

    def _count_by_size(self) -> i32:
        self.num_terminal_components = self.partition.count()
        self.main_set = Vector()
        largest: Vector = Vector()
        i: i32
        while largest.size < self.touched.size:
            self.main_set.push(-1)
            largest.push(0)
        for i in range(self.sets.size):
            component_set: ComponentSetPtr = self.sets.data + i
            place: i32 = self._place(self.originals.original(component_set.vertex))
            self.num_cut_off += component_set.weight.nodes
            if component_set.largest >= largest.data[place]:
                alone: flag = component_set.largest > max(largest.data[place], component_set.second)
                self.main_set.data[place] = i if alone else -1
                largest.data[place] = component_set.largest
        for i in range(self.touched.size):
            self.num_cut_off -= self.main_nodes(self.touched.data[i])
        return 0

    def main(self, original: i32) -> ComponentSetPtr:
        """Without terminals: the set with the main piece; NULL on a tie, or if untouched."""
        place: i32 = self._place(original)
        if place < 0 or self.main_set.data[place] < 0:
            return cython.cast(ComponentSetPtr, cython.NULL)
        return self.sets.data + self.main_set.data[place]

    def main_vertex(self, original: i32) -> i32:
        component_set: ComponentSetPtr = self.main(original)
        return -1 if component_set == cython.NULL else component_set.vertex

    def main_nodes(self, original: i32) -> i32:
        if self._place(original) < 0:
            return self.originals.nodes[original]
        component_set: ComponentSetPtr = self.main(original)
        return 0 if component_set == cython.NULL else component_set.largest

    def is_cut_off(self, v: i32) -> i32:
        component: i32 = self.partition.component(v)
        if component == FAILED:
            return False
        if self.originals.has_terminals:
            return self.partition.weigh(v).terminals == 0
        original: i32 = self.originals.original(v)
        if self._place(original) < 0:
            return False
        component_set: ComponentSetPtr = self.main(original)
        return (
            component_set == cython.NULL
            or self.partition.component(component_set.vertex) != component
        )

    def cut_off(self, limit: i64, before: CutOffCounts | None) -> Vector:
        seeds: Vector = Vector()
        i: i32
        j: i32
        for i in range(self.sets.size):
            component_set: ComponentSetPtr = self.sets.data + i
            first: i32 = 0
            if component_set.weight.terminals > 0:
                continue
            if not self.originals.has_terminals:
                first = component_set == self.main(self.originals.original(component_set.vertex))
            for j in range(first, min(component_set.count, first + limit - seeds.size)):
                seed: i32 = (
                    component_set.vertex if j == 0 else self.partition.member(component_set, j)
                )
                # The members of a component set share their neighbours, so one speaks for all.
                if j == first and before is not None and before.is_cut_off(seed):
                    break
                seeds.push(seed)
        if before is None:
            for i in range(len(self.originals.without_terminal)):
                if seeds.size == limit:
                    break
                if self._place(self.originals.original(self.originals.without_terminal[i])) < 0:
                    seeds.push(self.originals.without_terminal[i])
        nodes: Vector = Vector()
        self.partition.gather(seeds, nodes, limit)
        return nodes
