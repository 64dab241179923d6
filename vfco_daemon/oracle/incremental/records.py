"""The C records of `records.pxd`, as mypy sees them. Never compiled."""

from typing import TypeAlias

from vfco_daemon.native.scalars import Struct


class Visit(Struct):
    vertex: int
    source: int
    arc: int  # the next to follow; -1 before the first
    next: int  # in the queue, or -1


class Source(Struct):
    """Where a search starts. Searches that have met go on as their leader's."""

    leader: int  # union-find
    head: int  # of the queue of visits, or -1
    tail: int
    component: int  # once it has run out: the id of what it found, and its weight
    nodes: int
    terminals: int


VisitPtr: TypeAlias = Visit
SourcePtr: TypeAlias = Source
