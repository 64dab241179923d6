"""Bag graphs (the paper's Section 3), all in one graph on slots; and hub graphs.

A real edge lies only in the bag of its deeper end's home, so never inside an adhesion. Each child
adds a clique on its adhesion. Parallel edges are merged, which keeps a search bounded, and an
edge's *support* counts its copies: it dies when all of them have.
"""

from dataclasses import dataclass

import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.rows import arc_places
from vfco_daemon.native.arrays import Array, prefix_sums
from vfco_daemon.oracle.shortcut.tree import Tree, owners, pair_keys

# More support than there can be failures is never used up, so four bits hold it.
_MOST_SUPPORT = 15


@dataclass(frozen=True)
class BagGraphs:
    graph: Graph
    real_edges: Array  # rows (slot of the lower rank, slot of the higher)
    real_support: Array  # by arc: its support if a real edge is among it, or else 0
    entry_up: Array
    entry_support: Array

    @classmethod
    def of(cls, tree: Tree, sparsifier: Graph) -> "BagGraphs":
        ranks = np.sort(tree.rank[sparsifier.pairs()], axis=1)
        bag = tree.home[ranks[:, 1]]
        real = np.column_stack((tree.slot_of(bag, ranks[:, 0]), tree.slot_of(bag, ranks[:, 1])))

        slots = tree.adhesion_slots()
        node = tree.slot_node[slots]
        up = tree.slot_of(tree.parent[node], tree.slot_rank[slots])
        place = slots - tree.first_slot[node]
        # Each adhesion entry pairs with the one `gap` places before it in its adhesion.
        later = [np.flatnonzero(place >= gap) for gap in range(1, place.max(initial=0) + 1)]
        cliques = [np.column_stack((up[j - gap], up[j])) for gap, j in enumerate(later, 1)]

        copies = np.vstack((real, *cliques))
        graph = Graph.from_pairs(len(tree.slot_rank), copies)
        arcs = arc_places(graph.indptr, graph.indices, copies.reshape(-1))
        support = np.minimum(np.bincount(arcs, minlength=len(graph.indices)), _MOST_SUPPORT)

        real_support = np.zeros(len(graph.indices), np.uint8)
        real_support[arcs[: len(real)]] = support[arcs[: len(real)]]
        entry_support = np.zeros(len(slots), np.int64)
        done = len(real)
        for gap, j in enumerate(later, 1):
            entry_support[j] |= support[arcs[done : done + len(j)]] << 4 * (place[j] - gap)
            done += len(j)
        return cls(graph, real, real_support, up, entry_support)

    def groups_at_slots(self, tree: Tree) -> tuple[Array, Array]:
        """For each slot, the groups of children whose adhesion holds it."""
        node = tree.slot_node[tree.adhesion_slots()]
        leads = np.zeros(len(tree.parent), np.bool_)
        leads[tree.siblings[tree.group_start[:-1]]] = True
        keys = np.sort(pair_keys(self.entry_up, tree.group[node])[leads[node]])
        counts = np.bincount(keys >> 32, minlength=len(tree.slot_rank))
        return prefix_sums(counts), keys.astype(np.int32)


@dataclass(frozen=True)
class HubGraph:
    """Chosen bags, each with its real edges and one hub for each child, joined to its adhesion.

    Failing a hub takes that child away, which is what the DFS oracle is asked.
    """

    graph: Graph
    first_hub_slot: Array  # by node
    hub: Array  # by node
    slots: Array  # by vertex, for the first vertices
    children: Array  # by vertex, for the rest

    @classmethod
    def of(cls, tree: Tree, bags: BagGraphs, chosen: Array) -> "HubGraph":
        has_slot = chosen[tree.slot_node]
        has_hub = (tree.parent >= 0) & chosen[tree.parent]
        vertex = prefix_sums(has_slot)
        hub = prefix_sums(has_hub) + vertex[-1]
        node = owners(tree.first_entry)
        spokes = has_hub[node]
        edges = (
            vertex[bags.real_edges[has_slot[bags.real_edges[:, 0]]]],
            np.column_stack((vertex[bags.entry_up[spokes]], hub[node[spokes]])),
        )
        return cls(
            Graph.from_pairs(hub[-1], np.vstack(edges)),
            vertex[tree.first_slot[:-1]],
            hub[:-1],
            np.flatnonzero(has_slot),
            np.flatnonzero(has_hub),
        )
