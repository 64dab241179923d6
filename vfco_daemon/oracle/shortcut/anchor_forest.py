"""The anchor forest, which stands for the single-child-failure tables (Lemma 4.7, Section 6).

It is a spanning forest in which every comp(y) is connected, so at most one forest edge leads from
comp(y) to each vertex of adh(y): its *exits*. Take a chain from z down to y. Its region holds no
failure, so each of its vertices reaches an exit of y along the forest: the down exit whose subtree
holds it, or else the up exit. That is k comparisons, where the paper stores 2^(k^2) entries a node.
"""

import cython
import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.trees import inverse, subtree_sums
from vfco_daemon.native.arrays import Array, Arrays
from vfco_daemon.oracle.dfs.search import depth_first
from vfco_daemon.oracle.shortcut.tree import Tree

if not cython.compiled:
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32In, I32Out, U8Out, i32, i64
    from vfco_daemon.oracle.shortcut.records import UP_EXIT, AdhesionEntryPtr, NodePtr


def build_anchor_forest(tree: Tree, real_edges: Array, arrays: Arrays) -> Array:
    """Fills in the adhesions' exits, and returns each rank's preorder number in the forest."""
    n = len(tree.rank)
    # By falling rank of the shallower end, edges inside comp(y) come before those that leave it.
    real_edges = real_edges[np.argsort(-tree.slot_rank[real_edges[:, 0]], kind="stable")]
    real_edges = real_edges[_kruskal(n, tree.slot_rank[real_edges].reshape(-1))]
    ends = tree.slot_rank[real_edges]
    forest = Graph.from_pairs(n, ends)
    order, parent, _ = depth_first(forest.indptr, forest.indices)
    anchor = inverse(order)
    outer, inner = anchor[ends[:, 0]], anchor[ends[:, 1]]
    end = np.where(outer > inner, outer + subtree_sums(parent)[outer], UP_EXIT)
    slots = np.ascontiguousarray(real_edges[:, 0])
    _mark_exits(arrays, tree.slot_node[slots], slots, outer, end)
    return anchor


def _kruskal(n: i32, ends: I32In) -> Array:
    result = np.zeros(len(ends) // 2, np.uint8)
    taken: U8Out = result
    leader: I32Out = np.arange(n, dtype=np.int32)
    i: i64
    with cython.nogil:
        for i in range(len(taken)):
            v: i32 = ends[2 * i + 1]
            while leader[v] != v:
                leader[v] = leader[leader[v]]
                v = leader[v]
            # The shallower end has the least rank seen so far, so it leads its own class.
            taken[i] = v != ends[2 * i]
            leader[v] = ends[2 * i]
    return result.view(np.bool_)


def _mark_exits(arrays: Arrays, bags: I32In, slots: I32In, start: I32In, end: I32In) -> None:
    """A forest edge leaves comp(y) for each y whose adhesion passes its outer end upwards."""
    nodes = cython.cast(NodePtr, data_of(arrays["nodes"]))
    adhesions = cython.cast(AdhesionEntryPtr, data_of(arrays["joints"]))
    i: i64
    with cython.nogil:
        for i in range(len(slots)):
            y: NodePtr = nodes + bags[i]
            slot: i32 = slots[i]
            while slot - y.first_slot < y.width:
                entry: AdhesionEntryPtr = adhesions + (y.first_entry + slot - y.first_slot)
                entry.exit_start = start[i]
                entry.exit_end = end[i]
                slot = entry.up
                y = nodes + y.parent
