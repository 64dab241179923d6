"""The C records of `records.pxd`, which all engines share, as mypy sees them. Never compiled."""

from typing import TypeAlias

from vfco_daemon.native.scalars import I32Ptr, Struct

# The component of a failed vertex.
FAILED = -1

# The paper's three configurations.
QUERY, BALANCED, UPDATE = range(3)


class Failures(Struct):
    """Failed vertices, and failed edges as pairs in `ends`. All are in range; any may repeat."""

    vertices: I32Ptr
    num_vertices: int
    ends: I32Ptr
    num_edges: int


class Weight(Struct):
    nodes: int
    terminals: int


class ComponentSet(Struct):
    """One component, or many that have the same failed vertices as their only neighbours.

    A failed hub leaves one set, not one record for each leaf. Either every member holds a
    terminal or none does, and the largest comes first.
    """

    count: int
    weight: Weight  # of all members together
    largest: int  # the nodes of the first member
    second: int  # the nodes of the second, or 0
    vertex: int  # a vertex of the first member
    handle: int  # the engine's own, for finding the others


FailuresPtr: TypeAlias = Failures
WeightPtr: TypeAlias = Weight
ComponentSetPtr: TypeAlias = ComponentSet
