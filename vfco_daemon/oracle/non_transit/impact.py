"""A what-if with non-transit nodes: only those beside a new failure or its victims are visited."""

from typing import Any

import cython

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.impact import Impact
    from vfco_daemon.oracle.arguments import limit_of
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.failed import Change, distinct
    from vfco_daemon.oracle.non_transit.nodes import NonTransitNodes
    from vfco_daemon.oracle.non_transit.parting import Parting, pieces_of
    from vfco_daemon.oracle.non_transit.reach import Reach


class NonTransitImpact(Impact):
    if not cython.compiled:
        newly: Vector
        is_parted: bool | None

    def __cinit__(self, before: Any, after: Any, names: Any) -> None:
        self.old: Reach = before
        self.new: Reach = after

    def parts(self) -> flag:
        if self.is_parted is None:
            self.is_parted = Impact.parts(self) or self._parts_non_transit(False)
        return self.is_parted

    def parts_terminals(self) -> flag:
        if not self.new.nodes.has_terminals:
            return self.parts()
        if Impact.parts_terminals(self):
            return True
        return self.new.nodes.has_own_terminals and self._parts_non_transit(True)

    def _parts_non_transit(self, terminals_only: flag) -> flag:
        parting: Parting = Parting.__new__(Parting)
        return parting.run(self.old, self.new, self.lost, terminals_only, Impact.parts(self))

    def count_newly_cut_off(self) -> i32:
        return self._all_newly().size

    def list_newly_cut_off(self, limit: i64) -> Vector:
        """The first by index, since the order of the classes means nothing to a reader."""
        newly: Vector = distinct(self._all_newly())
        found: Vector = Vector()
        found.extend(newly.data, min(limit, newly.size))
        return found

    def _all_newly(self) -> Vector:
        if self.newly is not None:
            return self.newly
        found: Vector = self._transit_newly()
        classes: Vector = Vector.__new__(Vector)
        i: i64
        for i in range(found.size):
            self._find_beside(classes, found.data[i])
        for i in range(self.lost.size):
            self._find_beside(classes, self.lost.data[i] & 0x7FFFFFFF)
        classes = distinct(classes)
        for i in range(classes.size):
            self._add_members(found, classes.data[i])
        change: Change = self.new.change
        for i in range(change.died_non_transit.size):
            self._add_if_newly(found, change.died_non_transit.data[i])
        self.newly = distinct(found) if change.died_non_transit.size else found
        return self.newly

    def _transit_newly(self) -> Vector:
        found: Vector = Vector.__new__(Vector)
        if not self.new.nodes.has_own_terminals:
            if Impact.count_newly_cut_off(self):
                return Impact.list_newly_cut_off(self, limit_of(None))
            return found
        # The engine does not know what those terminals reach.
        pieces: Vector = pieces_of(self.old, self.new, self.lost, Impact.parts(self))
        seeds: Vector = Vector()
        i: i64
        for i in range(pieces.size):
            if not self.new.serves(pieces.data[i]) and self.old.serves(pieces.data[i]):
                seeds.push(pieces.data[i])
        partition: Partition = self.new.partition.completed()
        partition.gather(seeds, found, limit_of(None))
        return found

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    def _find_beside(self, classes: Vector, w: i32) -> i32:
        """Adds the classes beside w of which a member may have lost its last server."""
        nodes: NonTransitNodes = self.new.nodes
        if nodes.first_beside[w] == nodes.first_beside[w + 1] or not self.old.serves(w):
            return 0
        partition: Partition = self.new.counts().partition
        row: i32
        for row in range(nodes.first_beside[w], nodes.first_beside[w + 1]):
            twins: i32 = nodes.beside[2 * row]
            other: i32 = nodes.beside[2 * row + 1]
            if twins >= nodes.first_terminal_class:
                break
            is_alike: flag = self.new.is_class_intact(twins)
            if is_alike and other >= 0 and partition.component(other) == self.new.served:
                continue
            if not (is_alike and self.new.is_served(nodes.first_of(twins), True)):
                classes.push(twins)
        return 0

    def _add_members(self, found: Vector, twins: i32) -> i32:
        nodes: NonTransitNodes = self.new.nodes
        is_served: flag = self.new.is_served(nodes.first_of(twins), True)
        i: i32
        for i in range(nodes.first_member[twins], nodes.first_member[twins + 1]):
            if not self.new.is_intact(nodes.members[i]):
                self._add_if_newly(found, nodes.members[i])
            elif not is_served and self.new.is_live(nodes.members[i]):
                found.push(nodes.members[i])
        return 0

    def _add_if_newly(self, found: Vector, v: i32) -> i32:
        if self.new.nodes.is_non_transit[v] and self.new.is_stranded(v):
            return 0 if self.old.is_stranded(v) else found.push(v)
        return 0
