"""What more failures would change: the vertex-cut and Steiner-cut queries of Section 8."""

from typing import Any

import cython

from vfco_daemon.errors import ArgumentError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.arguments import Limit

if not cython.compiled:
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.scalars import flag, i32, i64, u64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.cut_off import CutOffCounts
    from vfco_daemon.oracle.analysis.outcome import Outcome
    from vfco_daemon.oracle.arguments import limit_of
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.failed import Change, distinct
    from vfco_daemon.oracle.records import FAILED, Weight


class Impact:
    """The answer to `View.what_if`. Each figure is worked out when it is asked for."""

    if not cython.compiled:
        before: Outcome
        after: Outcome
        names: Any
        # The newly failed vertices, each once, under the component that they were in.
        lost: Keys
        # Components that failed whole, and those that lost their last terminal.
        emptied: i32
        orphaned: i32

    def __cinit__(self, before: Outcome, after: Outcome, names: Any) -> None:
        if before.partition is None or after.partition is None or after.change is None:
            raise ArgumentError("an Impact comes from View.what_if")
        if before.originals is not after.originals:
            raise TypeError("an Impact compares two views of one oracle")
        self.before = before
        self.after = after
        self.names = names
        self._find_lost()
        self._weigh_lost()

    def __init__(self, *arguments: object) -> None:
        # The counts hold only if the later view was made from the earlier one.
        raise ArgumentError("an Impact comes from View.what_if")

    def __repr__(self) -> str:
        verdict = "safe" if self.safe else "not safe"
        parted = ", terminals parted" if self.is_steiner_cut else ""
        return f"<Impact: {verdict}, {self.num_newly_cut_off:,} newly cut off{parted}>"

    @property
    def view(self) -> Any:
        """The view with the new failures as well."""
        return self.after

    @property
    def is_cut(self) -> bool:
        """Two surviving nodes that were connected no longer are."""
        return self.parts()

    @property
    def is_steiner_cut(self) -> bool:
        """Two surviving terminals that were connected no longer are."""
        return self.parts_terminals()

    @property
    def safe(self) -> bool:
        """No Steiner cut, and nothing newly cut off."""
        return self.count_newly_cut_off() == 0 and not self.parts_terminals()

    @property
    def num_newly_cut_off(self) -> int:
        return self.count_newly_cut_off()

    def newly_cut_off(self, limit: Limit = None) -> list[str]:
        """The names of up to `limit` nodes that are cut off now, and were not."""
        names: list[str] = self.names.take(self.newly_cut_off_indices(limit))
        return names

    def newly_cut_off_indices(self, limit: Limit = None) -> Array:
        """`newly_cut_off` as indices, ascending."""
        nodes = self.list_newly_cut_off(limit_of(limit)).to_array()
        nodes.sort()
        return nodes

    def parts(self) -> flag:
        expected: i32 = self.before.partition.completed().count() - self.emptied
        return self.after.partition.completed().count() > expected

    def parts_terminals(self) -> flag:
        gone: i32 = self.orphaned if self.before.originals.has_terminals else self.emptied
        expected: i32 = self.before.count_terminal_components() - gone
        return self.after.count_terminal_components() > expected

    def count_newly_cut_off(self) -> i32:
        before: CutOffCounts = self.before.counts()
        after: CutOffCounts = self.after.counts()
        lost_while_cut_off: i32 = 0
        i: i64
        for i in range(self.lost.size):
            lost_while_cut_off += before.is_cut_off(self.lost.data[i] & 0x7FFFFFFF)
        if self.before.originals.has_terminals:
            return after.num_cut_off - (before.num_cut_off - lost_while_cut_off)

        # A piece that was cut off may now be the largest, so count what left the main pieces.
        count: i64 = lost_while_cut_off - self.lost.size
        touched: Vector = self._touched_originals()
        for i in range(touched.size):
            count += before.main_nodes(touched.data[i])
            main: i32 = after.main_vertex(touched.data[i])
            if main >= 0 and not before.is_cut_off(main):
                count -= after.main_nodes(touched.data[i])
        return count

    def list_newly_cut_off(self, limit: i64) -> Vector:
        return self.after.counts().cut_off(limit, self.before.counts())

    def _touched_originals(self) -> Vector:
        change: Change = self.after.change
        touched: Vector = Vector.__new__(Vector)
        i: i64
        for i in range(change.down.size + change.died.size):
            edge: i64 = i - change.down.size
            v: i32 = change.down.data[i] if edge < 0 else change.died.data[edge]
            original: i32 = self.before.originals.original(v)
            if touched.size == 0 or touched.data[touched.size - 1] != original:
                touched.push(original)
        return distinct(touched)

    def _find_lost(self) -> i32:
        partition: Partition = self.before.partition.completed()
        down: Vector = self.after.change.down
        lost: Keys = Keys.__new__(Keys)
        lost.reset(down.size)
        i: i64
        for i in range(down.size):
            lost.data[lost.size] = cython.cast(u64, down.data[i]) << 32
            lost.size += 1
        lost.sort()
        kept: i64 = 0
        previous: i32 = -1
        for i in range(lost.size):
            v: i32 = lost.data[i] >> 32
            component: i32 = partition.component(v)
            if v != previous and component != FAILED:
                lost.data[kept] = cython.cast(u64, component) << 32 | v
                kept += 1
            previous = v
        lost.size = kept
        lost.sort()
        self.lost = lost
        return 0

    def _weigh_lost(self) -> i32:
        partition: Partition = self.before.partition.completed()
        i: i64 = 0
        while i < self.lost.size:
            component: u64 = self.lost.data[i] >> 32
            left: Weight = partition.weigh(self.lost.data[i] & 0x7FFFFFFF)
            had_terminals: i32 = left.terminals
            while i < self.lost.size and self.lost.data[i] >> 32 == component:
                left.nodes -= 1
                if had_terminals:
                    left.terminals -= self.before.originals.is_terminal[
                        self.lost.data[i] & 0x7FFFFFFF
                    ]
                i += 1
            self.emptied += left.nodes == 0
            self.orphaned += had_terminals > 0 and left.terminals == 0
        return 0
