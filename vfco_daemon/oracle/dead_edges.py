"""From links to edges: an edge is dead when every one of its links has failed."""

import cython

if not cython.compiled:
    from vfco_daemon.native.scalars import U8In, flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.failed import (
        Change,
        Failed,
        distinct,
        holds,
        merged,
        new_change,
        without,
    )
    from vfco_daemon.topology.links import LinkTable


class DeadEdges:
    def __init__(self, table: LinkTable, is_non_transit: U8In) -> None:
        """`is_non_transit` is empty where every node carries transit."""
        self.table = table
        self.is_non_transit = is_non_transit

    def find(self, before: Failed, change: Change) -> i32:
        """Completes a change. The time depends on its own links alone."""
        down: Vector = distinct(change.links_down)
        change.links_up = self._those(before, without(distinct(change.links_up), down), True)
        change.links_down = self._those(before, down, False)
        change.died, change.revived, change.died_non_transit = Vector(), Vector(), Vector()
        changed: Vector = merged(change.links_down, change.links_up)
        after: i32 = 0
        i: i64
        link: i32
        for i in range(changed.size):
            if changed.data[i] < after:
                continue
            edge: i32 = self.table.edge_of(changed.data[i])
            first: i32 = self.table.start_of(edge)
            after = self.table.start_of(edge + 1)
            was_dead: flag = True
            is_dead: flag = True
            for link in range(first, after):
                was_down: flag = change.links_up.size > 0 or after - first > 1
                was_down = was_down and before.has_link(link)
                was_dead &= was_down
                is_dead &= was_down != (link == changed.data[i] or holds(changed, link))
            if is_dead != was_dead:
                self._add(change, edge, is_dead)
        return 0

    def of(self, links: Vector) -> Vector:
        """The ends of the edges between transit nodes that have no links but these."""
        change: Change = new_change()
        change.links_down = links
        if links.size:
            self.find(Failed(), change)
        return change.died

    def _those(self, before: Failed, links: Vector, are_down: flag) -> Vector:
        if before.num_links == 0 and not are_down:
            return links
        kept: Vector = Vector()
        i: i64
        for i in range(links.size):
            if before.has_link(links.data[i]) == are_down:
                kept.push(links.data[i])
        return kept

    def _add(self, change: Change, edge: i32, dies: flag) -> i32:
        lower: i32 = self.table.lower_end(edge)
        upper: i32 = self.table.upper_end(edge, lower)
        ends: Vector = change.died if dies else change.revived
        if len(self.is_non_transit) and (self.is_non_transit[lower] or self.is_non_transit[upper]):
            if not dies:
                return 0
            ends = change.died_non_transit
        ends.push(lower)
        return ends.push(upper)
