"""What a single non-transit node reaches in a view. Each question costs that node's own links."""

import cython

if not cython.compiled:
    from vfco_daemon.native.int_map import IntMap, IntMapPtr, cell_of
    from vfco_daemon.native.int_map_room import make_room
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.memory import free
    from vfco_daemon.native.overlay import Overlay
    from vfco_daemon.native.overlay_reads import value_at
    from vfco_daemon.native.scalars import I32Ptr, flag, i32, i64, u64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.analysis.cut_off import CutOffCounts
    from vfco_daemon.oracle.non_transit.nodes import NonTransitNodes
    from vfco_daemon.oracle.records import FAILED
    from vfco_daemon.oracle.view import View

# How many neighbours are tried for a quick proof, before all are.
_FEW = cython.declare(i32, 16)


class Reach(View):
    """A node *serves* the non-transit nodes beside it if it keeps them from being cut off.

    `served` is the last component that was found to, or -2. `fed` has the components that a live
    terminal without transit reaches, once they are needed.

    `damage` counts the failed links of each non-transit node, and after those, of each class. The
    members of a class that have none reach the same, so one speaks for all.
    """

    if not cython.compiled:
        nodes: NonTransitNodes
        served: i32
        fed: IntMap
        damage: Overlay

    def __cinit__(self, context: object) -> None:
        self.served = -2

    def __dealloc__(self) -> None:
        free(self.fed.cells)

    def is_live(self, v: i32) -> flag:
        return self.partition.component(v) != FAILED

    def is_dead(self, edge: i32) -> flag:
        if self.num_links == 0:
            return False
        link: i32
        for link in range(self.nodes.links.start_of(edge), self.nodes.links.start_of(edge + 1)):
            if not self.has_link(link):
                return False
        return True

    def count_damage(self) -> Overlay:
        if self.damage is None:
            self.damage = self.damage_after(self.nodes.no_damage, self.links, Vector())
        return self.damage

    def damage_after(self, damage: Overlay, down: Vector, up: Vector) -> Overlay:
        nodes: NonTransitNodes = self.nodes
        result: Overlay = damage
        i: i64
        side: i32
        for i in range(down.size + up.size):
            step: i32 = 1 if i < down.size else -1
            edge: i32 = nodes.links.edge_of(down.data[i] if step > 0 else up.data[i - down.size])
            x: i32 = nodes.links.lower_end(edge)
            for side in range(2):
                x = nodes.links.upper_end(edge, x) if side else x
                if nodes.is_non_transit[x]:
                    result = damage.fork() if result is damage else result
                    result.put(x, value_at(result, x) + step)
                    key: i32 = len(nodes.class_of) + nodes.class_of[x]
                    result.put(key, value_at(result, key) + step)
        return result

    def is_intact(self, x: i32) -> flag:
        """Whether a non-transit node has no failed link. `damage` must have been counted."""
        return self.num_links == 0 or value_at(self.damage, x) == 0

    def is_class_intact(self, twins: i32) -> flag:
        return self.is_intact(len(self.nodes.class_of) + twins)

    def are_joined(self, u: i32, v: i32, scratch: Keys) -> flag:
        if not (self.is_live(u) and self.is_live(v)):
            return False
        edge: i32 = -1
        if self.nodes.is_non_transit[u] and self.nodes.is_non_transit[v]:
            edge = self.nodes.links.edge_between(u, v)
        if edge >= 0 and not self.is_dead(edge):
            return True
        room: i64 = self.nodes.first_arc[u + 1] - self.nodes.first_arc[u] + 2
        scratch.reset(room + self.nodes.first_arc[v + 1] - self.nodes.first_arc[v])
        self._add_reached(scratch, u, 0)
        self._add_reached(scratch, v, 1)
        scratch.sort()
        i: i64
        for i in range(1, scratch.size):  # noqa: SIM110 (a generator needs the GIL)
            if scratch.data[i] ^ scratch.data[i - 1] == 1:
                return True
        return False

    def serves(self, w: i32) -> flag:
        counts: CutOffCounts = self._counts if self._counts is not None else self.counts()
        component: i32 = counts.partition.component(w)
        if component == self.served:
            return True
        if component == FAILED:
            return False
        if self.nodes.is_non_transit[w]:
            return self.nodes.is_terminal[w] != 0
        if counts.is_cut_off(w) and not (self.nodes.has_own_terminals and self._is_in_fed(w)):
            return False
        self.served = component
        return True

    def is_served(self, x: i32, by_class: flag) -> flag:
        """`by_class` passes over failed links, and so speaks for those of x's class with none."""
        arc: i32
        for arc in range(self.nodes.first_arc[x], self.nodes.first_arc[x + 1]):
            if self.serves(self.nodes.heads[arc]) and (
                by_class or not self.is_dead(self.nodes.edges[arc])
            ):
                return True
        return False

    def is_stranded(self, x: i32) -> flag:
        """Whether a non-transit node is cut off."""
        if self.nodes.is_terminal[x] or not self.is_live(x) or self.is_served(x, False):
            return False
        if self.nodes.has_terminals:
            return True
        # Without terminals, one that never had a transit neighbour has nothing to be cut off from.
        arc: i32
        for arc in range(self.nodes.first_arc[x], self.nodes.first_arc[x + 1]):
            if not self.nodes.is_non_transit[self.nodes.heads[arc]]:
                return True
        return False

    def _add_reached(self, keys: Keys, x: i32, side: i32) -> i32:
        # To the engine a live non-transit node is a component, so it is connected to itself.
        keys.data[keys.size] = cython.cast(u64, self.partition.component(x)) << 32 | side
        keys.size += 1
        arc: i32
        for arc in range(self.nodes.first_arc[x], self.nodes.first_arc[x + 1]):
            w: i32 = self.nodes.heads[arc]
            component: i32 = FAILED if self.nodes.is_non_transit[w] else self.partition.component(w)
            if component != FAILED and not self.is_dead(self.nodes.edges[arc]):
                keys.data[keys.size] = cython.cast(u64, component) << 32 | side
                keys.size += 1
        return 0

    def _is_in_fed(self, w: i32) -> flag:
        """A lone node and a main piece, the usual cases, need no look at every neighbour."""
        counts: CutOffCounts = self.counts()
        component: i32 = counts.partition.component(w)
        i: i64
        if self.fed.cells == cython.NULL:
            if counts.partition.weigh(w).nodes == 1:
                return self._is_fed(w)
            for i in range(min(_FEW, len(self.nodes.terminal_neighbours))):
                other: i32 = self.nodes.terminal_neighbours[i]
                if counts.partition.component(other) == component and self._is_fed(other):
                    return True
            self._find_fed()
        return cell_of(cython.address(self.fed), component)[0] == component

    def _find_fed(self) -> i32:
        # Nothing here lets another thread in, so none can see the map half made.
        fed: IntMapPtr = cython.address(self.fed)
        make_room(fed, len(self.nodes.terminal_neighbours) + 1)
        last: i32 = FAILED
        i: i64
        for i in range(len(self.nodes.terminal_neighbours)):
            w: i32 = self.nodes.terminal_neighbours[i]
            component: i32 = self.counts().partition.component(w)
            if component not in (FAILED, last):
                cell: I32Ptr = cell_of(fed, component)
                if cell[0] == component or self._is_fed(w):
                    last = cell[0] = component
        return 0

    def _is_fed(self, w: i32) -> flag:
        nodes: NonTransitNodes = self.nodes
        row: i32
        i: i32
        for row in range(nodes.first_beside[w + 1] - 1, nodes.first_beside[w] - 1, -1):
            twins: i32 = nodes.beside[2 * row]
            if twins < nodes.first_terminal_class:
                break
            for i in range(nodes.first_member[twins], nodes.first_member[twins + 1]):
                x: i32 = nodes.members[i]
                if self.is_live(x) and not self.is_dead(nodes.links.edge_between(x, w)):
                    return True
        return False
