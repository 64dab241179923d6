"""What is cut off: counts and lists, from the lots of any engine.

Only the origins that hold a failure are looked at. The others count as they did at the start.
"""

from __future__ import annotations

import cython

if not cython.compiled:
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.scalars import flag, i32, i64, u64
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.engine import Lots, Partition
    from vfco_daemon.oracle.origins import Origins
    from vfco_daemon.oracle.records import FAILED, FailuresPtr, LotPtr
else:
    from cython.cimports.vfco_daemon.native.keys import Keys
    from cython.cimports.vfco_daemon.native.scalars import flag, i32, i64, u64
    from cython.cimports.vfco_daemon.native.search import last_at_most
    from cython.cimports.vfco_daemon.native.vector import Vector
    from cython.cimports.vfco_daemon.oracle.engine import Lots, Partition
    from cython.cimports.vfco_daemon.oracle.origins import Origins
    from cython.cimports.vfco_daemon.oracle.records import FAILED, FailuresPtr, LotPtr


class Census:
    """`touched` lists the origins that hold a failure, ascending, and `lots` their components.

    Without terminals, `main_lot[i]` is the lot whose first member is the strictly largest piece
    of `touched[i]`, or -1.
    """

    def take(
        self, origins: Origins, partition: Partition, failures: FailuresPtr, terminals_only: flag
    ) -> i32:
        """With `terminals_only`, nothing but `num_terminal_components` is of use."""
        self.origins = origins
        self.partition = partition
        self._find_touched(failures)
        self.lots = Lots()
        partition.list_lots(self.lots, terminals_only)
        kept: i32 = 0
        i: i32
        for i in range(self.lots.size):
            if self._place(origins.origin(self.lots.data[i].vertex)) >= 0:
                self.lots.data[kept] = self.lots.data[i]
                kept += 1
        self.lots.size = kept
        return self._count_by_terminals() if origins.has_terminals else self._count_by_size()

    def _find_touched(self, failures: FailuresPtr) -> i32:
        self.touched = Vector()
        keys: Keys = Keys()
        count: i64 = cython.cast(i64, failures.num_vertices) + failures.num_edges
        keys.reset(count)
        i: i64
        for i in range(count):
            edge: i64 = i - failures.num_vertices
            v: i32 = failures.vertices[i] if edge < 0 else failures.ends[2 * edge]
            key: u64 = cython.cast(u64, self.origins.origin(v)) << 32
            if keys.size == 0 or keys.data[keys.size - 1] != key:
                keys.data[keys.size] = key
                keys.size += 1
        keys.sort()
        for i in range(keys.size):
            if i == 0 or keys.data[i] != keys.data[i - 1]:
                self.touched.push(keys.data[i] >> 32)
        return 0

    def _place(self, origin: i32) -> i32:
        """Where an origin stands in `touched`, or -1."""
        i: i32 = last_at_most(self.touched.data, self.touched.size, 1, origin)
        return i if self.touched.size > 0 and self.touched.data[i] == origin else -1

    def _count_by_terminals(self) -> i32:
        origins: Origins = self.origins
        self.num_terminal_components: i32 = len(origins.nodes) - len(origins.bare_vertices)
        self.num_cut_off: i32 = origins.bare_nodes
        i: i32
        for i in range(self.touched.size):
            if origins.terminals[self.touched.data[i]] > 0:
                self.num_terminal_components -= 1
            else:
                self.num_cut_off -= origins.nodes[self.touched.data[i]]
        for i in range(self.lots.size):
            if self.lots.data[i].weight.terminals > 0:
                self.num_terminal_components += self.lots.data[i].count
            else:
                self.num_cut_off += self.lots.data[i].weight.nodes
        return 0

    def _count_by_size(self) -> i32:
        self.num_terminal_components = self.partition.count()
        self.main_lot = Vector()
        largest: Vector = Vector()
        i: i32
        while largest.size < self.touched.size:
            self.main_lot.push(-1)
            largest.push(0)
        for i in range(self.lots.size):
            lot: LotPtr = self.lots.data + i
            place: i32 = self._place(self.origins.origin(lot.vertex))
            self.num_cut_off += lot.weight.nodes
            if lot.largest >= largest.data[place]:
                alone: flag = lot.largest > max(largest.data[place], lot.second)
                self.main_lot.data[place] = i if alone else -1
                largest.data[place] = lot.largest
        for i in range(self.touched.size):
            self.num_cut_off -= self.main_nodes(self.touched.data[i])
        return 0

    def main(self, origin: i32) -> LotPtr:
        """Without terminals: the lot of an origin's main piece; NULL on a tie, or if untouched."""
        place: i32 = self._place(origin)
        if place < 0 or self.main_lot.data[place] < 0:
            return cython.cast(LotPtr, cython.NULL)
        return self.lots.data + self.main_lot.data[place]

    def main_nodes(self, origin: i32) -> i32:
        """Without terminals: how many nodes of an origin are not cut off."""
        if self._place(origin) < 0:
            return self.origins.nodes[origin]
        lot: LotPtr = self.main(origin)
        return 0 if lot == cython.NULL else lot.largest

    def is_cut_off(self, v: i32) -> i32:
        component: i32 = self.partition.component(v)
        if component == FAILED:
            return False
        if self.origins.has_terminals:
            return self.partition.weigh(v).terminals == 0
        origin: i32 = self.origins.origin(v)
        if self._place(origin) < 0:
            return False
        lot: LotPtr = self.main(origin)
        return lot == cython.NULL or self.partition.component(lot.vertex) != component

    def cut_off(self, limit: i64, before: Census | None) -> Vector:
        """Up to `limit` cut-off nodes; given an earlier census, those that were not so then."""
        seeds: Vector = Vector()
        i: i32
        j: i32
        for i in range(self.lots.size):
            lot: LotPtr = self.lots.data + i
            first: i32 = 0
            if lot.weight.terminals > 0:
                continue
            if not self.origins.has_terminals:
                first = lot == self.main(self.origins.origin(lot.vertex))
            for j in range(first, min(lot.count, first + limit - seeds.size)):
                seed: i32 = lot.vertex if j == 0 else self.partition.member(lot, j)
                # The members of a lot share their neighbours, so one speaks for all.
                if j == first and before is not None and before.is_cut_off(seed):
                    break
                seeds.push(seed)
        if before is None:
            for i in range(len(self.origins.bare_vertices)):
                if seeds.size == limit:
                    break
                if self._place(self.origins.origin(self.origins.bare_vertices[i])) < 0:
                    seeds.push(self.origins.bare_vertices[i])
        nodes: Vector = Vector()
        self.partition.gather(seeds, nodes, limit)
        return nodes
