"""Whether new failures part a non-transit node from another subject: a terminal, or else any node.

It is asked only once no two transit subjects are parted. So each old component has one remainder,
which holds those that survive; its other pieces are detached. All is well if every non-transit
subject still reaches the remainder of each component that it reached.
"""

from collections import Counter
from collections.abc import Collection
from itertools import chain
from typing import Any

import cython

if not cython.compiled:
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.scalars import I32In, flag, i32, i64, u64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.arguments import limit_of
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.failed import Change, distinct, holds, joined
    from vfco_daemon.oracle.non_transit.nodes import NonTransitNodes
    from vfco_daemon.oracle.non_transit.reach import Reach
    from vfco_daemon.oracle.records import FAILED, Weight


class Parting:
    """`lost` is as in `Impact`. `detached` has new components' ids, ascending.

    `component` is the old one in hand, and `remainder` its new id, once seen, or else -2. `seen`
    has the old components that some subject has left, and `left` those of them whose subjects must
    still be compared two by two.
    """

    def run(
        self, before: Reach, after: Reach, lost: Keys, terminals_only: flag, is_split: flag
    ) -> flag:
        """`is_split` says whether any old component is now in several pieces."""
        self.before, self.after, self.lost = before, after, lost
        self.nodes: NonTransitNodes = after.nodes
        self.old: Partition = before.partition.completed()
        self.new: Partition = after.partition.completed()
        self.terminals_only = terminals_only
        self.component: i32 = FAILED
        self.remainder: i32 = -2
        self.detached: Vector = Vector.__new__(Vector)
        self.seen: set[int] = set()
        self.left: set[int] = set()
        i: i64
        if is_split:
            vertices: Vector = self._detach()
            for i in range(vertices.size):
                if self._strays_beside(vertices.data[i]):
                    return True
        for i in range(lost.size):
            if self._strays_beside(lost.data[i] & 0x7FFFFFFF):
                return True
        ends: Vector = after.change.died_non_transit
        for i in range(ends.size):
            if self._is_cut_by_edge(ends.data[i], ends.data[i ^ 1]):
                return True
        return bool(self.left) and self._some_are_apart()

    def _detach(self) -> Vector:
        """Takes the piece with terminals, or else the largest. Returns the others' vertices."""
        pieces: Vector = pieces_of(self.before, self.after, self.lost, True)
        best: dict[int, tuple[int, int, int]] = {}
        i: i64
        for i in range(pieces.size):
            weight: Weight = self.new.weigh(pieces.data[i])
            rank = weight.terminals, weight.nodes, pieces.data[i]
            component = self.old.component(pieces.data[i])
            best[component] = max(rank, best.get(component, rank))
        seeds: Vector = Vector()
        for i in range(pieces.size):
            if best[self.old.component(pieces.data[i])][2] != pieces.data[i]:
                seeds.push(pieces.data[i])
                self.detached.push(self.new.component(pieces.data[i]))
        self.detached = distinct(self.detached)
        vertices: Vector = Vector()
        self.new.gather(seeds, vertices, limit_of(None))
        return vertices

    def _look_at(self, w: i32) -> i32:
        if self.old.component(w) != self.component:
            self.component, self.remainder = self.old.component(w), -2
        return 0

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    def _strays_beside(self, w: i32) -> flag:
        """Whether a subject beside w is parted from a transit one. w is in no remainder."""
        nodes: NonTransitNodes = self.nodes
        if nodes.is_non_transit[w]:
            return False
        self._look_at(w)
        row: i32
        i: i32
        for row in range(nodes.first_beside[w], nodes.first_beside[w + 1]):
            twins: i32 = nodes.beside[2 * row]
            other: i32 = nodes.beside[2 * row + 1]
            if self.terminals_only and twins < nodes.first_terminal_class:
                continue
            stays: flag = other >= 0 and self.new.component(other) == self.remainder
            stays = stays or self._reaches(nodes.first_of(twins), True)
            if stays and self.after.is_class_intact(twins):
                continue
            for i in range(nodes.first_member[twins], nodes.first_member[twins + 1]):
                x: i32 = nodes.members[i]
                if stays and self.after.is_intact(x):
                    continue
                if not self.after.is_live(x) or self._reaches(x, False):
                    continue
                if not self.before.is_dead(nodes.links.edge_between(x, w)):
                    return self._leaves_subjects(x, w)
        return False

    def _is_cut_by_edge(self, x: i32, w: i32) -> flag:
        if not (self._is_subject(x) and self.before.is_live(w)):
            return False
        if self.nodes.is_non_transit[w]:
            return self._is_subject(w) and not self.after.are_joined(x, w, Keys.__new__(Keys))
        self._look_at(w)
        return not self._reaches(x, False) and self._leaves_subjects(x, w)

    def _reaches(self, x: i32, by_class: flag) -> flag:
        """Whether x reaches the remainder."""
        arc: i32
        for arc in range(self.nodes.first_arc[x], self.nodes.first_arc[x + 1]):
            w: i32 = self.nodes.heads[arc]
            piece: i32 = self.new.component(w)
            if piece != FAILED and self.remainder < 0 and self.old.component(w) == self.component:
                self.remainder = -2 if holds(self.detached, piece) else piece
            if piece == self.remainder and (
                by_class or not self.after.is_dead(self.nodes.edges[arc])
            ):
                return True
        return False

    def _is_subject(self, x: i32) -> flag:
        if not self.nodes.is_non_transit[x] or not self.after.is_live(x):
            return False
        return self.nodes.is_terminal[x] != 0 or not self.terminals_only

    def _leaves_subjects(self, x: i32, w: i32) -> flag:
        """Whether x leaves a subject behind in w's old component. Only the first x is judged."""
        if self.component in self.seen:
            return False
        weight: Weight = self.old.weigh(w)
        count: i32 = weight.terminals if self.terminals_only else weight.nodes
        low: i64 = 0
        high: i64 = self.lost.size
        while low < high:
            middle: i64 = (low + high) >> 1
            if cython.cast(i32, self.lost.data[middle] >> 32) < self.component:
                low = middle + 1
            else:
                high = middle
        while (
            low < self.lost.size and cython.cast(i32, self.lost.data[low] >> 32) == self.component
        ):
            v: i32 = self.lost.data[low] & 0x7FFFFFFF
            count -= self.nodes.is_terminal[v] if self.terminals_only else 1
            low += 1
        self.seen.add(self.component)
        return count > 0 or self._leaves_its_like(x)

    def _leaves_its_like(self, x: i32) -> flag:
        """Whether x is parted from a non-transit subject that it met in the component in hand.

        If they all reach one component that x does, as a second plane, no two of them are parted.
        """
        nodes: NonTransitNodes = self.nodes
        shared: i32 = FAILED
        arc: i32
        for arc in range(nodes.first_arc[x], nodes.first_arc[x + 1]):
            if not (nodes.is_non_transit[nodes.heads[arc]] or self.after.is_dead(nodes.edges[arc])):
                shared = max(shared, self.new.component(nodes.heads[arc]))
        neighbours: I32In = nodes.terminal_neighbours if self.terminals_only else nodes.neighbours
        scratch: Keys = Keys()
        at: i64
        row: i32
        i: i32
        for at in range(len(neighbours)):
            w: i32 = neighbours[at]
            if self.old.component(w) != self.component:
                continue
            for row in range(nodes.first_beside[w + 1] - 1, nodes.first_beside[w] - 1, -1):
                twins: i32 = nodes.beside[2 * row]
                if self.terminals_only and twins < nodes.first_terminal_class:
                    break
                other: i32 = nodes.beside[2 * row + 1]
                shares: flag = shared >= 0 and other >= 0 and self.new.component(other) == shared
                if shares and self.after.is_class_intact(twins):
                    continue
                for i in range(nodes.first_member[twins], nodes.first_member[twins + 1]):
                    y: i32 = nodes.members[i]
                    if not self._is_subject(y) or self._has_link_into(y, shared):
                        continue
                    if not self.before.is_dead(nodes.links.edge_between(y, w)):
                        if not self.after.are_joined(x, y, scratch):
                            return True
                        self.left.add(self.component)
        return False

    def _has_link_into(self, x: i32, component: i32) -> flag:
        arc: i32
        for arc in range(self.nodes.first_arc[x], self.nodes.first_arc[x + 1]):
            is_there: flag = self.new.component(self.nodes.heads[arc]) == component != FAILED
            if is_there and not self.after.is_dead(self.nodes.edges[arc]):
                return True
        return False

    def _some_are_apart(self) -> flag:
        """The subjects that met in a component of `left` must still meet somewhere, two by two."""
        nodes: NonTransitNodes = self.nodes
        met: dict[int, dict[int, frozenset[int]]] = {component: {} for component in self.left}
        i: i64
        row: i32
        for i in range(len(nodes.neighbours)):
            w: i32 = nodes.neighbours[i]
            if (reached := met.get(self.old.component(w))) is not None:
                for row in range(nodes.first_beside[w], nodes.first_beside[w + 1]):
                    twins: i32 = nodes.beside[2 * row]
                    if twins >= nodes.first_terminal_class or not self.terminals_only:
                        self._add_members(reached, twins, w)
        for reached in met.values():
            if len(reached) > 1 and _some_are_disjoint(reached.values()):
                return True
        return False

    def _add_members(self, reached: Any, twins: i32, w: i32) -> i32:
        """What each subject of a class reaches: new components, and as ~edge, its direct links.

        Two members speak for all that have neither a failed link nor a direct one.
        """
        nodes: NonTransitNodes = self.nodes
        num_alike: i32 = 0
        i: i32
        arc: i32
        for i in range(nodes.first_member[twins], nodes.first_member[twins + 1]):
            x: i32 = nodes.members[i]
            is_alike: flag = True
            for arc in range(nodes.first_arc[x], nodes.first_arc[x + 1]):
                if nodes.is_non_transit[nodes.heads[arc]] or self.after.is_dead(nodes.edges[arc]):
                    is_alike = False
            if is_alike and num_alike == 2:
                if self.after.is_class_intact(twins):
                    break
                continue
            if not self._is_subject(x) or self.before.is_dead(nodes.links.edge_between(x, w)):
                continue
            num_alike += is_alike
            places: set[int] = set()
            for arc in range(nodes.first_arc[x], nodes.first_arc[x + 1]):
                head: i32 = nodes.heads[arc]
                if self.after.is_live(head) and not self.after.is_dead(nodes.edges[arc]):
                    is_direct: flag = nodes.is_non_transit[head] != 0
                    places.add(~nodes.edges[arc] if is_direct else self.new.component(head))
            reached[x] = frozenset(places)
        return 0


def pieces_of(before: Reach, after: Reach, lost: Keys, is_split: flag) -> Vector:
    """A vertex of each piece that is left of the components that a new failure touches."""
    nodes: NonTransitNodes = after.nodes
    change: Change = after.change
    old: Partition = before.partition.completed()
    beside: Vector = Vector()
    i: i64
    arc: i32
    for i in range(lost.size):
        v: i32 = lost.data[i] & 0x7FFFFFFF
        for arc in range(nodes.indptr[v], nodes.indptr[v + 1]):
            w: i32 = nodes.indices[arc]
            beside.push(w)
            if not is_split and old.component(w) == old.component(v) and after.is_live(w):
                break
    beside = joined(beside, joined(change.died, change.died_non_transit))
    partition: Partition = after.partition.completed()
    keys: Keys = Keys()
    keys.reset(beside.size)
    last: i32 = FAILED
    for i in range(beside.size):
        v = beside.data[i]
        component: i32 = FAILED if nodes.is_non_transit[v] else partition.component(v)
        if component not in (FAILED, last):
            keys.data[keys.size] = cython.cast(u64, component) << 32 | v
            keys.size += 1
            last = component
    keys.sort()
    pieces: Vector = Vector()
    for i in range(keys.size):
        if i == 0 or keys.data[i] >> 32 != keys.data[i - 1] >> 32:
            pieces.push(keys.data[i] & 0x7FFFFFFF)
    return pieces


def _some_are_disjoint(reach: Collection[frozenset[int]]) -> bool:
    if not all(reach):
        return True
    # Pairs cost the square of the members, so none is tried that shares the commonest place.
    commonest = Counter(chain.from_iterable(reach)).most_common(1)[0][0]
    kinds = set(reach)
    return any(a.isdisjoint(b) for a in kinds if commonest not in a for b in kinds)
