"""A set of failures and a change to one, by index. No vector here is written once it is shared."""

from __future__ import annotations

import cython

if not cython.compiled:
    from vfco_daemon.native.keys import Keys
    from vfco_daemon.native.overlay import Overlay
    from vfco_daemon.native.overlay_reads import bit_at
    from vfco_daemon.native.scalars import flag, i32, i64, u64
    from vfco_daemon.native.search import last_at_most
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.records import Failures

_EMPTY = cython.declare(Vector, Vector())


class Change:
    """What goes down and what comes up. Whatever is listed as both goes down.

    `DeadEdges.find` leaves only the links that really change, and fills in the edges that die and
    revive with them, as pairs of ends. The engines see only those between transit nodes.
    """

    if not cython.compiled:
        down: Vector
        up: Vector
        links_down: Vector
        links_up: Vector
        died: Vector
        revived: Vector
        died_non_transit: Vector


class Failed:
    """The failures as lists, or as bits, or both.

    Lists are what an engine's update reads: `vertices` may repeat, `links` ascend, `ends` has the
    dead edges, and `failures` points into these. Bits can be changed without copying them all.
    """

    if not cython.compiled:
        vertices: Vector
        links: Vector
        ends: Vector
        failures: Failures
        node_bits: Overlay
        link_bits: Overlay
        num_links: i32

    def set_lists(self, vertices: Vector, links: Vector, ends: Vector) -> None:
        """Only the first call counts: another thread may be reading those lists without the GIL."""
        if self.vertices is None:
            self.vertices, self.links, self.ends = vertices, links, ends
            self.num_links = links.size
            self.failures.vertices, self.failures.num_vertices = vertices.data, vertices.size
            self.failures.ends, self.failures.num_edges = ends.data, ends.size // 2

    def has_link(self, link: i32) -> flag:
        if self.num_links == 0:
            return False
        if self.link_bits is not None:
            return bit_at(self.link_bits, link)
        return holds(self.links, link)


def new_change() -> Change:
    change: Change = Change.__new__(Change)
    change.down = change.up = change.links_down = change.links_up = _EMPTY
    change.died = change.revived = change.died_non_transit = _EMPTY
    return change


def distinct(values: Vector) -> Vector:
    """Each once, ascending."""
    if values.size < 2:
        return values
    keys: Keys = Keys.__new__(Keys)
    keys.reset(values.size)
    keys.size = values.size
    i: i64
    for i in range(values.size):
        keys.data[i] = cython.cast(u64, values.data[i]) << 32
    keys.sort()
    result: Vector = Vector.__new__(Vector)
    result.reserve(keys.size)
    for i in range(keys.size):
        result.data[result.size] = keys.data[i] >> 32
        result.size += i == 0 or keys.data[i] != keys.data[i - 1]
    return result


def holds(ascending: Vector, value: i32) -> flag:
    if ascending.size == 0:
        return False
    return ascending.data[last_at_most(ascending.data, ascending.size, 1, value)] == value


def joined(first: Vector, second: Vector) -> Vector:
    if first.size == 0 or second.size == 0:
        return first if second.size == 0 else second
    result: Vector = Vector.__new__(Vector)
    result.reserve(first.size + second.size)
    result.extend(first.data, first.size)
    result.extend(second.data, second.size)
    return result


def merged(first: Vector, second: Vector) -> Vector:
    """Both ascend, and so does the result."""
    if first.size == 0 or second.size == 0:
        return joined(first, second)
    result: Vector = Vector.__new__(Vector)
    result.reserve(first.size + second.size)
    taken: i64 = 0
    i: i64
    for i in range(second.size):
        while taken < first.size and first.data[taken] < second.data[i]:
            result.data[taken + i] = first.data[taken]
            taken += 1
        result.data[taken + i] = second.data[i]
    result.size = taken + second.size
    result.extend(first.data + taken, first.size - taken)
    return result


def without(values: Vector, ascending: Vector) -> Vector:
    if ascending.size == 0:
        return values
    result: Vector = Vector.__new__(Vector)
    result.reserve(values.size)
    i: i64
    for i in range(values.size):
        result.data[result.size] = values.data[i]
        result.size += not holds(ascending, values.data[i])
    return result
