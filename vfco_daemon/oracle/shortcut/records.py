"""The C records of `records.pxd`, as mypy sees them. Never compiled.

Tree nodes are numbered in preorder. A vertex's *rank* lists the margins in that order, so comp(x)
is an interval of ranks. A *slot* is one vertex in one bag: a bag's slots are its adhesion and
then its margin, each by rank. An *adhesion entry* is one vertex in one adhesion.
"""

from typing import TypeAlias

from vfco_daemon.native.scalars import I32Ptr, RawPtr, Struct, U32Ptr, U64Ptr

# Sizes of fixed arrays. `build.py` refuses, or leaves uncertified, whatever would pass them.
MOST_FAILURES = 12
WIDEST = 16
LARGEST_Q = 256
MOST_HOPS = 16

IDENTITY = -1  # the torso from a node to itself
UP_EXIT = -1  # an adhesion entry's `exit_end`, where the anchor forest leaves towards its root
LARGE = -1  # a search's result in the large component

# How a bag is labelled: all of it, from its touched patches, or by the DFS oracle.
WHOLE, PATCHED, UNCERTIFIED = range(3)

# How a query found its answer. The paper's Case 1, the climb, follows any of the last five.
CASE_FAILED = 0
CASE_UNTOUCHED = 1
CASE_IMPORTANT = 2  # the paper's Case 2
CASE_ANCHOR = 3  # Case 3, and the half of Case 4 that leads to it
CASE_PROXY = 4  # Case 4
CASE_CUT_CHILD = 5
CASE_UNCERTIFIED = 6


class Home(Struct):
    rank: int
    node: int  # whose margin holds the vertex
    anchor: int  # its preorder number in the anchor forest
    proxy: int  # a slot of the root, in the adhesion of its child towards `node`


class Node(Struct):
    """One cache line."""

    parent: int
    end: int  # of its subtree
    root: int
    first_rank: int
    end_rank: int  # of comp(x)
    first_slot: int
    size: int  # of the bag
    first_entry: int
    width: int  # of the adhesion
    first_edge: int  # a copy of its first slot's, for prefetching
    q: int
    kind: int
    sibling: int  # its place in `siblings`
    group: int  # shared by the children with the same adhesion
    hub: int  # its vertex in the hub graph, if its parent is uncertified
    first_hub_slot: int  # its first slot's vertex there, if it is uncertified itself


class AdhesionEntry(Struct):
    rank: int
    up: int  # the same vertex's slot in the parent
    exit_start: int  # a down exit's subtree in the anchor forest; empty if it is no exit
    exit_end: int
    support: int  # four bits for each other adhesion entry: the support of their edge in the parent


class Slot(Struct):
    first_edge: int
    patch: int


class Torso(Struct):
    """A graph on adh(x), which is its first `width` vertices, and adh(y), the mask `lower`.

    Vertices are in order of rank. A table stores only as many rows as its widest torso needs.
    """

    width: int
    size: int
    lower: int
    rows: U32Ptr


class ImportantNode(Struct):
    """An important node, and the chain that leads down to it from the one above."""

    node: int
    end: int
    top: int  # of the chain: an affected child of the one above, or this node at a root
    top_end: int
    above: int
    large: int  # the token of the large component; if uncertified, of the DFS oracle's class 0
    # Its ranges in the state's lists.
    first_small: int
    end_small: int
    first_lost: int
    end_lost: int
    first_touched: int
    end_touched: int
    # Bit i % 64 is set for each failed slot, end of a dead edge, and touched patch i.
    near_failure: int
    near_dead_edge: int
    near_touched: int
    hub_partition: RawPtr
    num_failed: int
    failed: I32Ptr  # slots, descending
    lower: I32Ptr  # the tokens of adh(node), or FAILED
    upper: I32Ptr  # the tokens of adh(top), whose classes are its profile


class Trace(Struct):
    """What one query did."""

    path: int  # one of the cases
    node: int  # whose comp is the component; or the vertex looked up in `hub_partition`
    hub_partition: RawPtr
    searched: int
    climbed: int


HomePtr: TypeAlias = Home
NodePtr: TypeAlias = Node
AdhesionEntryPtr: TypeAlias = AdhesionEntry
SlotPtr: TypeAlias = Slot
TorsoPtr: TypeAlias = Torso
ImportantNodePtr: TypeAlias = ImportantNode
TracePtr: TypeAlias = Trace

# Arrays on the stack.
Rows: TypeAlias = U64Ptr
Few: TypeAlias = I32Ptr
Queue: TypeAlias = I32Ptr
QueueCells: TypeAlias = I32Ptr


def margin_slot(x: NodePtr, rank: int) -> int:
    """The slot of a vertex whose home is x."""
    raise NotImplementedError


def rank_at(x: NodePtr, adhesions: AdhesionEntryPtr, slot: int) -> int:
    raise NotImplementedError


def has_failed(important: ImportantNodePtr, slot: int) -> bool:
    raise NotImplementedError
