"""The preprocessed data structure (the paper's Section 4.4). It may lie in a mapped file."""

from typing import Any

import cython

from vfco_daemon.native.arrays import Arrays, unnest

if not cython.compiled:
    from vfco_daemon.graph.ancestors import Ancestors
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32Ptr, U8Ptr, i32
    from vfco_daemon.oracle.dfs.engine import DfsEngine
    from vfco_daemon.oracle.dfs.forest import Forest
    from vfco_daemon.oracle.records import Weight
    from vfco_daemon.oracle.shortcut.records import (
        IDENTITY,
        AdhesionEntryPtr,
        Few,
        HomePtr,
        NodePtr,
        SlotPtr,
    )
    from vfco_daemon.oracle.shortcut.set_index import SetIndex
    from vfco_daemon.oracle.shortcut.shortcuts import Shortcuts
    from vfco_daemon.oracle.shortcut.torso import Torsos

# A table for batches has at most 2 to the power of this many buckets.
BUCKET_BITS = 11


class Index:
    def __init__(self, arrays: Arrays, memo: bool = True, forest: Forest | None = None) -> None:
        self.arrays = arrays
        self.num_trees: i32 = arrays["num_trees"][0]
        # The sparsifier.
        self.indptr = _integers(arrays, "indptr")
        self.indices = _integers(arrays, "indices")
        # The tree, and its bag graphs. `homes` is by vertex, and `order` by rank.
        self.homes = cython.cast(HomePtr, data_of(arrays["homes"]))
        self.order = _integers(arrays, "order")
        self.nodes = cython.cast(NodePtr, data_of(arrays["nodes"]))
        self.adhesions = cython.cast(AdhesionEntryPtr, data_of(arrays["joints"]))
        self.slots = cython.cast(SlotPtr, data_of(arrays["slots"]))
        self.edges = _integers(arrays, "edges")
        self.real_support = cython.cast(U8Ptr, data_of(arrays["real_support"]))
        self.ancestors = Ancestors(unnest("ancestors", arrays))
        layers = unnest("layers", arrays)
        self.shortcuts = Shortcuts([layers[str(i)] for i in range(len(layers))])
        self.torsos = Torsos(arrays["torsos"], memo)
        # The slots of each patch; and the small patches that each set of neighbours encloses.
        self.patch_start = _integers(arrays, "patches/start")
        self.patch_members = _integers(arrays, "patches/members")
        self.num_big_patches: i32 = arrays["patches/num_big"][0]
        self.neighbour_sets = SetIndex(arrays["patches/neighbour_sets"])
        self.enclosed_start = _integers(arrays, "patches/enclosed_start")
        self.enclosed = _integers(arrays, "patches/enclosed")
        # The groups by their adhesion's vertices; their children; and the groups at each slot.
        self.groups = SetIndex(arrays["groups"])
        self.group_start = _integers(arrays, "group_start")
        self.siblings = _integers(arrays, "siblings")
        self.first_group = _integers(arrays, "first_group")
        self.slot_groups = _integers(arrays, "slot_groups")
        # Prefix sums by rank and in the anchor forest's preorder; NULL without terminals.
        if len(arrays["terminals_before"]) > 1:
            self.terminals_before = _integers(arrays, "terminals_before")
            self.anchor_terminals_before = _integers(arrays, "anchor_terminals_before")
        # The DFS oracle for uncertified bags, and a rank that each of its vertices stands for.
        self.hubs = DfsEngine(unnest("hubs", arrays))
        self.hub_rank = _integers(arrays, "hub_rank")
        # For batches: a spanning forest of the graph, and the first rank of each vertex's tree.
        # That is NULL where one tree holds nearly all, and in the files of earlier releases.
        if forest is not None:
            self.forest: Forest = forest
        size = int(arrays["order"].size)
        self.bucket_shift: i32 = max(0, size.bit_length() - BUCKET_BITS)
        self.num_buckets: i32 = (size >> self.bucket_shift) + 1
        if "tree_ranks" in arrays:
            self.tree_ranks = _integers(arrays, "tree_ranks")

    def torso(self, x: i32, y: i32) -> i32:
        """torso(x, y), for x at or above y and not a root (Lemma 4.3)."""
        hops = cython.declare(Few)
        count: i32 = self.shortcuts.path(x, y, hops)
        torso: i32 = IDENTITY
        i: i32
        for i in range(count):
            torso = self.torsos.compose(torso, hops[i])
        return torso

    def weigh(self, start: i32, end: i32) -> Weight:
        """The weight of an interval of ranks."""
        weight = cython.declare(Weight)
        weight.nodes = end - start
        weight.terminals = 0
        if self.terminals_before != cython.NULL:
            weight.terminals = self.terminals_before[end] - self.terminals_before[start]
        return weight

    def describe_path(self, x: int, y: int) -> tuple[int, Any]:
        """For tests: the hops from x down to y, and their torso as (width, lower, rows)."""
        if not 0 <= x < y < self.arrays["nodes"][x, 1] or self.nodes[x].parent < 0:
            raise IndexError("x must be a proper ancestor of y, and not a root")
        hops = cython.declare(Few)
        count: i32 = self.shortcuts.path(x, y, hops)
        torso = self.torsos.at(self.torso(x, y))
        rows = [torso.rows[i] for i in range(torso.size)]
        return sum([hops[i] != IDENTITY for i in range(count)]), (torso.width, torso.lower, rows)


@cython.cfunc
def _integers(arrays: Arrays, name: str) -> I32Ptr:
    return cython.cast(I32Ptr, data_of(arrays[name]))
