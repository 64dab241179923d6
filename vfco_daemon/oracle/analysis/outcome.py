"""The part of a view that knows indices only: failures, their partition, and lazy counts."""

import cython

if not cython.compiled:
    from vfco_daemon.native.scalars import i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.cut_off import CutOffCounts
    from vfco_daemon.oracle.analysis.original_components import OriginalComponents
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.records import Failures


class Outcome:
    """`failures` points into `vertices` and `ends`, which never change afterwards."""

    if not cython.compiled:
        originals: OriginalComponents
        partition: Partition
        vertices: Vector
        ends: Vector
        failures: Failures
        _counts: CutOffCounts | None

    def counts(self) -> CutOffCounts:
        if self._counts is None:
            counts: CutOffCounts = CutOffCounts()
            failures = cython.address(self.failures)
            counts.take(self.originals, self.partition.completed(), failures, False)
            self._counts = counts
        return self._counts

    def count_terminal_components(self) -> i32:
        if self._counts is not None:
            return self._counts.num_terminal_components
        if not self.originals.has_terminals:
            return self.partition.completed().count()
        # Components with no terminal are never looked for, as Theorem 8.2 needs.
        counts: CutOffCounts = CutOffCounts()
        counts.take(self.originals, self.partition.completed(), cython.address(self.failures), True)
        return counts.num_terminal_components
