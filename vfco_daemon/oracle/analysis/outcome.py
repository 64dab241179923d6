"""The part of a view that knows indices only: failures, their partition, and lazy counts."""

import cython

if not cython.compiled:
    from vfco_daemon.native.scalars import i32, i64
    from vfco_daemon.oracle.analysis.cut_off import CutOffCounts, SetCounts
    from vfco_daemon.oracle.analysis.original_components import OriginalComponents
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.failed import Change, Failed


class Outcome(Failed):
    """`change` is what led here from the view before, if there was one.

    `labelled` is the same partition in the incremental engine's form, once that exists, and
    `savings` is what `Context` decides that by. Neither changes an answer.
    """

    if not cython.compiled:
        originals: OriginalComponents
        partition: Partition
        change: Change
        labelled: Partition
        savings: i64
        _counts: CutOffCounts | None

    def counts(self) -> CutOffCounts:
        if self._counts is None:
            counts: SetCounts = SetCounts.__new__(SetCounts)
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
        counts: SetCounts = SetCounts.__new__(SetCounts)
        counts.take(self.originals, self.partition.completed(), cython.address(self.failures), True)
        return counts.num_terminal_components
