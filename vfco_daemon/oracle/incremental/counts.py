"""What is cut off, read from the totals that the incremental engine keeps."""

from __future__ import annotations

import cython

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.cut_off import CutOffCounts
    from vfco_daemon.oracle.failed import distinct
    from vfco_daemon.oracle.incremental.largest import main_piece
    from vfco_daemon.oracle.incremental.partition import IncrementalPartition
    from vfco_daemon.oracle.records import FAILED


@cython.final
@cython.no_gc
@cython.cclass
class _Counts(CutOffCounts):
    labelled: IncrementalPartition

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def main_vertex(self, original: i32) -> i32:
        piece: i32 = main_piece(self.labelled, original)
        return -1 if piece < 0 else self.labelled.vertex_of(piece)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def main_nodes(self, original: i32) -> i32:
        piece: i32 = main_piece(self.labelled, original)
        return 0 if piece < 0 else self.labelled.nodes_of(piece)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_cut_off(self, v: i32) -> i32:
        component: i32 = self.labelled.component(v)
        return component != FAILED and self._is_cut_off(component, v)

    @cython.cfunc
    def cut_off(self, limit: i64, before: CutOffCounts | None) -> Vector:
        partition: IncrementalPartition = self.labelled
        # Only a component that the change has touched can be newly cut off.
        touched: Vector = Vector()
        i: i64
        if before is not None:
            for i in range(0, partition.changed.size, 2):
                touched.push(partition.changed.data[i])
            touched = distinct(touched)
        seeds: Vector = Vector()
        missing: i64 = min(limit, self.num_cut_off)
        for i in range(partition.num_ids if before is None else touched.size):
            if missing <= 0:
                break
            component: i32 = i if before is None else touched.data[i]
            if partition.nodes_of(component) == 0:
                continue
            v: i32 = partition.vertex_of(component)
            if self._is_cut_off(component, v) and (before is None or not before.is_cut_off(v)):
                seeds.push(v)
                missing -= partition.nodes_of(component)
        nodes: Vector = Vector()
        partition.gather(seeds, nodes, limit)
        return nodes

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _is_cut_off(self, component: i32, v: i32) -> flag:
        if self.labelled.largest is None:
            return self.labelled.terminals_of(component) == 0
        return component != main_piece(self.labelled, self.labelled.originals.original(v))


def counts_of(partition: IncrementalPartition) -> CutOffCounts:
    counts: _Counts = _Counts.__new__(_Counts)
    counts.labelled = counts.partition = partition
    counts.num_cut_off = partition.num_cut_off
    counts.num_terminal_components = partition.num_terminal_components
    return counts
