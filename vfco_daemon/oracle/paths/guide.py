# cython: initializedcheck=False
"""Grows one search best first, towards the far end, in place of level by level."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.paths.levels import END, Levels, cells_of, mate_of


class Guide:
    """`steps[region_of[v]]` says how far v is from the far end. A guide serves one search.

    For each such number, the places in the search's queue that wait to grow form a list, from
    `first` by `following` to `last`. No list below `best` has any. A pair's level is still one more
    than that of the pair that reached it, and the search's `head` counts those that have grown.
    """

    def __init__(self, region_of: Array, steps: Array) -> None:
        self.region_of: I32In = region_of
        self.steps: I32In = steps
        self.first: I32Out = np.full(steps.max() + 1, END, np.int32)
        self.last: I32Out = np.empty(len(self.first), np.int32)
        self.following = Vector()
        self.best: i32 = len(self.first)

    def grow(self, levels: Levels) -> i32:
        """Grows one pair. The search must not have run out."""
        self._file(levels)
        while self.first[self.best] == END:
            self.best += 1
        place: i32 = self.first[self.best]
        self.first[self.best] = self.following.data[place]
        levels.head += 1
        v: i32 = mate_of(levels.cells, levels.queue[place], levels.side)
        if v != END:
            level: i32 = cells_of(levels.cells, levels.queue[place])[levels.side] + 1
            levels.level = max(levels.level, level)
            levels.reach_around(v, level)
        return 0

    def _file(self, levels: Levels) -> i32:
        place: i32
        for place in range(self.following.size, levels.size):
            steps: i32 = self.steps[self.region_of[levels.queue[place]]]
            self.following.push(END)
            if self.first[steps] == END:
                self.first[steps] = place
            else:
                self.following.data[self.last[steps]] = place
            self.last[steps] = place
            self.best = min(self.best, steps)
        return 0
