# cython: initializedcheck=False
"""A set of vertices that remembers their order, and so serves as a search's queue too."""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import flags, integers

if not cython.compiled:
    from vfco_daemon.native.scalars import flag, i32


class VertexSet:
    """`has[v]` tests, and `items[:size]` lists. Clearing costs the size, not the capacity."""

    def __init__(self, capacity: int) -> None:
        self.has = flags(capacity)
        self.items = integers(capacity)
        self.size = 0

    def add(self, v: i32) -> flag:
        """Returns whether `v` is new."""
        if self.has[v]:
            return False
        self.has[v] = True
        self.items[self.size] = v
        self.size += 1
        return True

    def clear(self) -> i32:
        i: i32
        for i in range(self.size):
            self.has[self.items[i]] = False
        self.size = 0
        return 0
