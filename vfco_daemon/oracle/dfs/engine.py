"""The `dfs` engine."""

import cython

from vfco_daemon.native.arrays import Arrays

if not cython.compiled:
    from vfco_daemon.native.scalars import Block, I32Ptr, i32
    from vfco_daemon.oracle.dfs.forest import Forest
    from vfco_daemon.oracle.dfs.joins import join_pieces
    from vfco_daemon.oracle.dfs.layout import Layout
    from vfco_daemon.oracle.dfs.partition import DfsPartition
    from vfco_daemon.oracle.engine import Engine, Partition
    from vfco_daemon.oracle.records import FailuresPtr


class DfsEngine(Engine):
    def __init__(self, arrays: Arrays) -> None:
        self.layout = Layout(Forest(arrays))

    def update(self, failures: FailuresPtr, tradeoff: i32) -> Partition:
        return self.update_pinned(failures, cython.NULL, 0)

    def update_pinned(self, failures: FailuresPtr, pinned: I32Ptr, num_pinned: i32) -> DfsPartition:
        """An update in which the component of each pinned vertex is a component set by itself."""
        # Allocated first: from here on nothing may run Python code, or let another thread in.
        partition: DfsPartition = DfsPartition.__new__(DfsPartition)
        self.layout.lay_out(failures, pinned, num_pinned)
        join_pieces(self.layout)
        partition.fill(self.layout)
        return partition

    def still_joined(self, failures: FailuresPtr, u: i32, v: i32) -> i32:
        """One update and one query, for a caller that has this engine to itself."""
        ends = cython.declare(Block)
        ends[0], ends[1] = u, v
        self.layout.lay_out(failures, ends, 2)
        join_pieces(self.layout)
        return self.layout.class_of(u) == self.layout.class_of(v)
