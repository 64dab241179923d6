"""The C records of `records.pxd`, as mypy sees them. Never compiled.

Every position here is a preorder number.
"""

from typing import TypeAlias

from vfco_daemon.native.scalars import Struct

# A vertex with more children than this is a hub, and keeps them in a table with their low lists.
INLINE_CHILDREN = 3
# Pads a low list that is complete.
NO_LOW = 0x7FFFFFFF

# Labels of intervals, beside FAILED and the classes from 0 up.
UNTOUCHED = -2  # whole trees with no failure
FIRST_RUN = -3  # run i has the label FIRST_RUN - i
LIVE = 0  # a piece whose class is not yet numbered


class Child(Struct):
    """A child, and its witness: the shortest edge from its subtree to above its parent."""

    start: int
    lower: int
    upper: int  # -1 if no such edge exists


class Vertex(Struct):
    """One cache line, which is all that most updates read about a failed vertex."""

    start: int
    end: int  # of its subtree
    parent: int
    tree_start: int
    tree_end: int
    first_child: int  # a hub's first row in the table of children
    num_children: int
    children: Child


class Run(Struct):
    """Consecutive children of a failed hub, each of them a component of its own."""

    first: int  # row
    count: int
    end: int


class Piece(Struct):
    """A part of a tree that is known to be connected, or else a failed vertex, a run or a gap."""

    label: int
    start: int
    parent: int  # the piece above; -1 where no edge can lead higher
    leader: int  # union-find
    size: int  # at a leader, the vertices of the class
    skip: int  # every piece from this one up to `skip` is in its class, or is not open
    open: bool  # it may have edges that have not been looked at


class Frame(Struct):
    """A piece or a failed vertex whose subtree is still being laid out."""

    piece: int
    end: int
    failed: Vertex  # NULL for a live piece
    next_child: int


ChildPtr: TypeAlias = Child
VertexPtr: TypeAlias = Vertex
RunPtr: TypeAlias = Run
PiecePtr: TypeAlias = Piece
FramePtr: TypeAlias = Frame
