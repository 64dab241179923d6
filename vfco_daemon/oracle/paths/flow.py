# cython: initializedcheck=False
"""The most disjoint paths between two sets of vertices: Dinitz's method, searching from both ends.

A phase grows `Levels` on the side that has cost less so far. If the sides meet, it adds as many
shortest augmenting paths as fit together; there are O(sqrt n) phases (Even and Tarjan). If one side
runs out, its border is a smallest cut, at about twice the cost of the cut's smaller side.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.graph.rows import last_at_most
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32In, I32Ptr, U8Ptr, flag, i32, i64
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.paths.guide import Guide
    from vfco_daemon.oracle.paths.levels import BLOCKED, CELLS, END, MATE, Levels, cells_of, mate_of

# In place of a target.
TERMINALS = -1

# Why `advance` returned: to be called again; with all the paths; or at the limit of one search.
PAUSED, DONE, TOO_FAR = range(3)

# `advance` returns after the phase that passes this many arcs: taking the GIL can cost a wait.
_WORK_AT_A_TIME = cython.declare(i64, 1 << 17)

# Beside a guided side, the other is there only in case it runs out first.
_GUIDED_SHARE = cython.declare(i64, 4)


@cython.final
@cython.cclass
class Flow:
    """The scratch memory for one question at a time: `start`, `advance` until DONE, `finish`.

    It reserves 24 bytes a vertex and 2 an edge, and touches only what it visits. Between questions
    there are no paths, no arc is dead, and only the vertices that carry no transit are blocked.
    """

    arrays: object
    indptr: I32In
    indices: I32In
    cells: I32Ptr
    is_dead: U8Ptr
    near: Levels
    far: Levels
    source: i32
    target: i32
    next_level: i32

    # What `finish` must undo.
    blocked: Vector
    opened: Vector
    dead_arcs: Vector
    matched: Vector

    # The search for one augmenting path: an entry, and the next arc of its mate, for each step.
    steps: Vector

    def __init__(
        self, indptr: Array, indices: Array, non_transit: Array, first_level: i32 = 1
    ) -> None:
        cells = np.zeros((len(indptr) - 1, CELLS), np.int32)
        cells[non_transit, :MATE] = BLOCKED
        is_dead = np.zeros(len(indices), np.uint8)
        self.arrays = cells, is_dead
        self.indptr = indptr
        self.indices = indices
        self.cells = cython.cast(I32Ptr, data_of(cells))
        self.is_dead = cython.cast(U8Ptr, data_of(is_dead))
        self.near = Levels(0, indptr, indices, cells, is_dead)
        self.far = Levels(1, indptr, indices, cells, is_dead)
        self.next_level = first_level
        self.blocked = Vector()
        self.opened = Vector()
        self.dead_arcs = Vector()
        self.matched = Vector()
        self.steps = Vector()

    def start(
        self, source: i32, target: i32, terminals: I32In, failed: I32In, dead_ends: I32In
    ) -> None:
        """The paths will lead from the neighbours of `source` to those of `target`, or to the
        terminals. `dead_ends` holds both ends of each edge that has no live link."""
        self.source = source
        self.target = target
        self.near.has_dead = self.far.has_dead = len(dead_ends) > 0
        i: i64
        with cython.nogil:
            for i in range(len(dead_ends)):
                self._kill(dead_ends[i], dead_ends[i ^ 1])
            self.far.seeds.size = 0
            # A path ends at the first terminal that it meets, so that need not carry transit.
            for i in range(len(terminals)):
                self._set_blocked(terminals[i], False)
                self.far.seeds.push(terminals[i])
            for i in range(len(failed)):
                self._set_blocked(failed[i], True)
            self._seed_around(self.near, source)
            if target >= 0:
                self._seed_around(self.far, target)

    def join_sources(self, sources: I32In) -> None:
        """After `start`: the paths will lead from the neighbours of any of these live vertices."""
        seeds: Vector = Vector()
        i: i64
        for i in range(len(sources)):
            self._seed_around(self.near, sources[i])
            seeds.extend(self.near.seeds.data, self.near.seeds.size)
        distinct: I32In = np.unique(seeds.to_array())
        self.near.seeds.size = 0
        for i in range(len(distinct)):
            self.near.seeds.push(distinct[i])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _kill(self, u: i32, v: i32) -> i32:
        at: i64 = last_at_most(self.indices, self.indptr[u], self.indptr[u + 1], v)
        if self.indices[at] == v:
            self.is_dead[at] = True
            self.dead_arcs.push(cython.cast(i32, at))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _set_blocked(self, v: i32, is_blocked: flag) -> i32:
        if not 0 <= v < len(self.indptr) - 1:
            raise IndexError("no vertex has this index")
        own: I32Ptr = cells_of(self.cells, v)
        if is_blocked and own[0] != BLOCKED:
            self.blocked.push(v)
            own[0] = own[1] = BLOCKED
        elif not is_blocked and own[0] == BLOCKED:
            self.opened.push(v)
            own[0] = own[1] = 0
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _seed_around(self, levels: Levels, end: i32) -> i32:
        self._set_blocked(end, True)
        levels.seeds.size = 0
        at: i32
        for at in range(self.indptr[end], self.indptr[end + 1]):
            if not self.is_dead[at]:
                levels.seeds.push(self.indices[at])
        return 0

    def free_ends(self) -> Array:
        """The vertices at which another path could end."""
        ends: Vector = Vector()
        i: i64
        for i in range(self.far.seeds.size):
            v: i32 = self.far.seeds.data[i]
            if cells_of(self.cells, v)[0] != BLOCKED and mate_of(self.cells, v, 1) != END:
                ends.push(v)
        return ends.to_array()

    def advance(self, max_work: i64, max_depth: i64) -> int:
        """Runs some phases. A search is given up once it has passed both limits."""
        near: Levels = self.near
        far: Levels = self.far
        work: i64 = 0
        has_met: flag = True
        with cython.nogil:
            while has_met and work < _WORK_AT_A_TIME:
                self._restart()
                while self._is_open() and (
                    near.work + far.work <= max_work
                    or (near.level - near.first) + (far.level - far.first) <= max_depth
                ):
                    if near.work <= far.work:
                        near.grow(0)
                    else:
                        far.grow(0)
                has_met = self._conclude()
                work += near.work + near.size + far.work + far.size
        return PAUSED if has_met else TOO_FAR if self._is_open() else DONE

    def advance_by(self, guide: Guide) -> int:
        """Runs one phase, whose near side is guided. It may find just one path, not a shortest."""
        with cython.nogil:
            self._restart()
            while self._is_open():
                if self.near.work <= _GUIDED_SHARE * self.far.work:
                    guide.grow(self.near)
                else:
                    self.far.grow(0)
            has_met: flag = self._conclude()
        return PAUSED if has_met else DONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _restart(self) -> i32:
        v: i64
        if self.next_level > BLOCKED - 2 - len(self.indptr):
            self.next_level = 1
            for v in range(len(self.indptr) - 1):
                own: I32Ptr = cells_of(self.cells, v)
                if own[0] != BLOCKED:
                    own[0] = own[1] = 0
        self.near.restart(self.next_level)
        self.far.restart(self.next_level)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _met_at(self) -> i32:
        return min(self.near.met_at, self.far.met_at)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_open(self) -> flag:
        """Whether the sides have not met, and neither has run out."""
        can_grow: flag = self.near.head < self.near.size and self.far.head < self.far.size
        return can_grow and self._met_at() == BLOCKED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _conclude(self) -> flag:
        """Ends a phase, and says whether it added paths."""
        has_met: flag = self._met_at() != BLOCKED
        if has_met:
            self._augment_all()
        self.next_level = max(self.near.level, self.far.level) + 1
        return has_met

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _augment_all(self) -> i32:
        # The far side goes on to the source, only down the near levels. Its own then lead back.
        wanted: i32
        for wanted in range(self._met_at(), self.near.first, -1):
            self.far.grow(wanted)
        i: i64
        for i in range(self.near.seeds.size):
            if self._step(self.near.seeds.data[i], self.far.level) and self._descend():
                self._augment()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _step(self, entry: i32, level: i32) -> flag:
        """Steps to a pair if it has this far level, and takes that away: a phase tries it once."""
        v: i32 = mate_of(self.cells, entry, 0)
        if v == END or cells_of(self.cells, v)[1] != level:
            return False
        cells_of(self.cells, v)[1] = 0
        self.steps.push(entry)
        # The place before its first arc stands for the step back through the vertex itself.
        self.steps.push(self.indptr[v] - 1)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _descend(self) -> flag:
        """Extends `steps` depth first, down to a far seed; or empties it."""
        while self.steps.size:
            level: i32 = self.far.level - cython.cast(i32, self.steps.size // 2)
            if level < self.far.first:
                return True
            top: I32Ptr = self.steps.data + (self.steps.size - 2)
            v: i32 = mate_of(self.cells, top[0], 0)
            at: i32 = top[1]
            top[1] += 1
            if at < self.indptr[v]:
                self._step(v, level)
            elif at == self.indptr[v + 1]:
                self.steps.size -= 2
            elif not self.is_dead[at]:
                self._step(self.indices[at], level)
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _augment(self) -> i32:
        before: i32 = END
        i: i64
        for i in range(0, self.steps.size, 2):
            entry: i32 = self.steps.data[i]
            freed: i32 = mate_of(self.cells, entry, 0)
            self._set_mate(entry, 0, before)
            if before != END:
                self._set_mate(before, 1, entry)
            before = freed
        self.steps.size = 0
        return self._set_mate(before, 1, END)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _set_mate(self, v: i32, side: i32, mate: i32) -> i32:
        mates: I32Ptr = cells_of(self.cells, v) + MATE
        if not (mates[0] or mates[1]):
            self.matched.push(v)
        mates[side] = mate ^ v
        return 0

    def finish(self, num_direct: i32) -> tuple[Array, Array, Array]:
        """All paths' vertices, ends included; where each starts, and the last stops; and the cut.

        The first `num_direct` paths are the two ends alone.
        """
        nodes: Vector = Vector()
        starts: Vector = Vector()
        cut: Vector = Vector()
        ran_out: Levels = self.near if self.near.head == self.near.size else self.far
        i: i64
        with cython.nogil:
            for i in range(num_direct):  # noqa: B007
                self._trace(END, nodes, starts)
            for i in range(self.near.seeds.size):
                if mate_of(self.cells, self.near.seeds.data[i], 0) == END:
                    self._trace(self.near.seeds.data[i], nodes, starts)
            starts.push(cython.cast(i32, nodes.size))
            # The cut is the vertices that this side came into, and could not leave.
            for i in range(ran_out.size):
                onward: i32 = mate_of(self.cells, ran_out.queue[i], 1 - ran_out.side)
                if onward == END or cells_of(self.cells, onward)[ran_out.side] < ran_out.first:
                    cut.push(ran_out.queue[i])
            self._undo()
        return nodes.to_array(), starts.to_array(), cut.to_array()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _trace(self, v: i32, nodes: Vector, starts: Vector) -> i32:
        starts.push(cython.cast(i32, nodes.size))
        nodes.push(self.source)
        while v != END:
            nodes.push(v)
            v = mate_of(self.cells, v, 1)
        return nodes.push(self.target) if self.target >= 0 else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _undo(self) -> i32:
        own: I32Ptr
        while self.matched.size:
            own = cells_of(self.cells, self.matched.pop())
            own[MATE] = own[MATE + 1] = 0
        while self.blocked.size:
            own = cells_of(self.cells, self.blocked.pop())
            own[0] = own[1] = 0
        while self.opened.size:
            own = cells_of(self.cells, self.opened.pop())
            own[0] = own[1] = BLOCKED
        while self.dead_arcs.size:
            self.is_dead[self.dead_arcs.pop()] = False
        return 0
