"""Preprocessing (the paper's Section 4): the arrays that `Index` describes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vfco_daemon.errors import ArgumentError, LimitError
from vfco_daemon.graph.ancestors import build_ancestors
from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.trees import inherited, path_sums, subtree_sums
from vfco_daemon.native.arrays import Array, Arrays, aligned_records, nest, prefix_sums
from vfco_daemon.oracle.dfs.build import build_forest
from vfco_daemon.oracle.dfs.engine import DfsEngine
from vfco_daemon.oracle.phases import Phases
from vfco_daemon.oracle.shortcut import records
from vfco_daemon.oracle.shortcut.anchor_forest import build_anchor_forest
from vfco_daemon.oracle.shortcut.bag_graph import BagGraphs, HubGraph
from vfco_daemon.oracle.shortcut.bootstrap import parent_torsos
from vfco_daemon.oracle.shortcut.decomposition import Decomposition, decompose
from vfco_daemon.oracle.shortcut.patches import build_patches
from vfco_daemon.oracle.shortcut.shortcutting import build_shortcuts
from vfco_daemon.oracle.shortcut.torso import Torsos
from vfco_daemon.oracle.shortcut.tree import Tree, owners
from vfco_daemon.oracle.sparsifier import sparsify

NUM_PHASES = 7
SCATTERED_SHARE = 1 / 64
_NODE_FIELDS = tuple(records.Node.__annotations__)


@dataclass(frozen=True)
class Tuning:
    """Choices that change speed, never answers. Tests and benchmarks vary all of them."""

    hops: int = 4
    max_adhesion: int | None = None
    decompose: Callable[[Graph, int, int | None], Decomposition] = decompose
    clusters: bool = True
    memo: bool = True
    # Bags of up to this many vertices are labelled whole, and searched as bit masks.
    whole_bag: int = 16
    mask_bag: int = 64

    def check(self, k: int) -> None:
        if k > records.MOST_FAILURES:
            raise LimitError(
                f"the shortcut engine takes k from 1 to {records.MOST_FAILURES}, not {k}; it "
                "answers exactly past k all the same, and the dfs engine takes any k"
            )
        _check_between("hops", self.hops, 2, records.MOST_HOPS)
        if self.max_adhesion is not None:
            _check_between("max_adhesion", self.max_adhesion, k, records.WIDEST)


def _check_between(name: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise ArgumentError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def build_index(
    graph: Graph, k: int, is_terminal: Array | None, tuning: Tuning, phases: Phases
) -> tuple[dict[str, Array], dict[str, Any]]:
    """Returns the arrays, and figures about them for `stats()`."""
    with phases("sparsifier"):
        sparsifier = sparsify(graph, k)
    with phases("decomposition"):
        decomposition = tuning.decompose(sparsifier, k, tuning.max_adhesion)
    with phases("bag graphs"):
        tree = Tree.of(decomposition, graph.num_nodes, is_terminal)
        del decomposition
        bags = BagGraphs.of(tree, sparsifier)
        kind = _kinds(tree, tuning)
        by_rank = None if is_terminal is None else is_terminal[tree.order]
        arrays = _tree_arrays(tree, bags, kind, by_rank)
    with phases("patches"):
        clustered = tuning.clusters & (tree.slot_cluster[tree.first_slot[:-1]] >= 0)
        patch, tables = build_patches(tree, bags.graph, kind == records.PATCHED, clustered, k)
        arrays["slots"] = np.column_stack((bags.graph.indptr, np.append(patch, np.int32(-1))))
        arrays |= nest("patches", tables)
        arrays |= _uncertified(tree, bags, kind == records.UNCERTIFIED, arrays, k)
    with phases("torsos"):
        width = _column(arrays, "width").max(initial=0)
        torsos = Torsos(np.empty((0, 3 + 2 * width), np.int32))
        edge = _bootstrap(torsos, tree, bags, tree.size > tuning.mask_bag, arrays, k)
    with phases("shortcuts"):
        below_root = np.where(edge != records.IDENTITY, tree.parent, -1)
        layers, num_shortcuts = build_shortcuts(torsos, below_root, edge, int(tuning.hops))
        arrays |= {f"layers/{i}": layer for i, layer in enumerate(layers)}
        arrays["torsos"] = torsos.to_array()
    with phases("anchor forest"):
        anchor = build_anchor_forest(tree, bags.real_edges, arrays)
        arrays["homes"] = _homes(tree, bags, anchor)
        arrays |= _tree_ranks(arrays)
        in_forest_order = np.zeros(0 if by_rank is None else len(anchor), np.uint8)
        if by_rank is not None:
            in_forest_order[anchor] = by_rank
        arrays["anchor_terminals_before"] = prefix_sums(in_forest_order)
    arrays |= {"indptr": sparsifier.indptr, "indices": sparsifier.indices}
    return arrays, {
        "sparsifier_edges": sparsifier.num_edges,
        **_tree_figures(tree, kind),
        "hops": int(tuning.hops),
        "shortcuts": num_shortcuts,
        "torsos": len(arrays["torsos"]),
    }


def _kinds(tree: Tree, tuning: Tuning) -> Array:
    certified = (tree.q >= 0) & (tree.q <= records.LARGEST_Q)
    kind = np.where(certified, records.PATCHED, records.UNCERTIFIED)
    kind[tree.size <= np.maximum(tuning.whole_bag, certified * tree.q)] = records.WHOLE
    return kind


def _column(arrays: Arrays, field: str) -> Array:
    return arrays["nodes"][:, _NODE_FIELDS.index(field)]


def _tree_arrays(
    tree: Tree, bags: BagGraphs, kind: Array, terminal_by_rank: Array | None
) -> dict[str, Array]:
    count = len(tree.parent)
    arrays = {"nodes": aligned_records(count, 4 * len(_NODE_FIELDS))}
    end = np.arange(count) + subtree_sums(tree.parent)
    for field, values in {
        "parent": tree.parent,
        "end": end,
        "root": inherited(tree.parent, np.where(tree.parent < 0, np.arange(count), -1)),
        "first_rank": tree.first_rank[:-1],
        "end_rank": tree.first_rank[end],
        "first_slot": tree.first_slot[:-1],
        "size": tree.size,
        "first_entry": tree.first_entry[:-1],
        "width": np.diff(tree.first_entry),
        "first_edge": bags.graph.indptr[tree.first_slot[:-1]],
        "q": tree.q,
        "kind": kind,
        "group": tree.group,
    }.items():
        _column(arrays, field)[:] = values
    _column(arrays, "sibling")[tree.siblings] = np.arange(len(tree.siblings))

    adhesions = aligned_records(len(bags.entry_up), 24)
    adhesions[:, 0] = tree.slot_rank[tree.adhesion_slots()]
    adhesions[:, 1] = bags.entry_up
    adhesions.view(np.int64)[:, 2] = bags.entry_support
    first_group, slot_groups = bags.groups_at_slots(tree)
    return arrays | {
        "joints": adhesions,  # Index files fix the keys.
        "order": tree.order,
        "edges": bags.graph.indices,
        "real_support": bags.real_support,
        "siblings": tree.siblings,
        "group_start": tree.group_start,
        "groups": tree.groups,
        "first_group": first_group,
        "slot_groups": slot_groups,
        "terminals_before": prefix_sums(
            np.empty(0) if terminal_by_rank is None else terminal_by_rank
        ),
        "num_trees": np.array([np.count_nonzero(tree.parent < 0)], np.int32),
        **nest("ancestors", build_ancestors(tree.parent)),
    }


def _homes(tree: Tree, bags: BagGraphs, anchor: Array) -> Array:
    branches = np.flatnonzero((tree.parent >= 0) & (tree.parent[tree.parent] < 0))
    proxy = np.full(len(tree.parent), -1, np.int32)
    proxy[branches] = bags.entry_up[tree.first_entry[branches]]
    node = tree.home[tree.rank]
    return np.column_stack(
        (tree.rank, node, anchor[tree.rank], inherited(tree.parent, proxy)[node])
    )


def _tree_ranks(arrays: Arrays) -> dict[str, Array]:
    """For batches, where enough vertices lie outside the largest tree for it to matter."""
    first = _column(arrays, "first_rank")[_column(arrays, "parent") < 0]
    sizes = np.diff(first, append=len(arrays["order"]))
    if sizes.max(initial=0) >= (1 - SCATTERED_SHARE) * len(arrays["order"]):
        return {}
    return {"tree_ranks": np.repeat(first, sizes)[arrays["homes"][:, 0]]}


def _uncertified(
    tree: Tree, bags: BagGraphs, chosen: Array, arrays: Arrays, k: int
) -> dict[str, Array]:
    """The DFS oracle on their hub graphs. A hub weighs its child's comp, and adh(x) nothing."""
    hubs = HubGraph.of(tree, bags, chosen)
    _column(arrays, "hub")[:] = hubs.hub
    _column(arrays, "first_hub_slot")[:] = hubs.first_hub_slot
    rank = tree.slot_rank[hubs.slots]
    in_margin = rank >= tree.first_rank[tree.slot_node[hubs.slots]]
    start = np.concatenate((rank, tree.first_rank[hubs.children]))
    end = np.concatenate((rank + in_margin, _column(arrays, "end_rank")[hubs.children]))
    before = arrays["terminals_before"]
    terminals = before[end] - before[start] if len(before) > 1 else None
    return {"hub_rank": start, **nest("hubs", build_forest(hubs.graph, k, terminals, end - start))}


def _bootstrap(
    torsos: Torsos, tree: Tree, bags: BagGraphs, large: Array, arrays: Arrays, k: int
) -> Array:
    chosen = large & (tree.parent >= 0)
    hubs = HubGraph.of(tree, bags, chosen)
    dfs = DfsEngine(build_forest(hubs.graph, 2 * k))
    return parent_torsos(torsos, arrays, dfs, np.where(chosen, hubs.first_hub_slot, -1), hubs.hub)


def _tree_figures(tree: Tree, kind: Array) -> dict[str, Any]:
    uncertified = kind == records.UNCERTIFIED
    nodes = int(np.diff(tree.first_rank)[uncertified].sum())
    return {
        "bags": len(tree.parent),
        "height": int(path_sums(tree.parent).max(initial=1)) - 1,
        "largest_bag": int(tree.size.max(initial=0)),
        "largest_bag_q": int(tree.q[tree.size.argmax()]) if len(tree.q) else 0,
        "max_q": int(tree.q.max(initial=0)),
        "uncertified_bags": int(uncertified.sum()),
        "uncertified_nodes": nodes,
        "certified_share": 1 - nodes / max(1, len(tree.rank)),
    }


def decomposition_of(arrays: Arrays) -> Decomposition:
    """The decomposition that an index was built on, with its nodes in preorder."""
    bag_start = prefix_sums(_column(arrays, "size"))
    node = owners(bag_start)
    in_adhesion = np.arange(len(node)) - bag_start[node] < _column(arrays, "width")[node]
    vertices = np.empty(len(node), np.int32)
    vertices[in_adhesion] = arrays["order"][arrays["joints"][:, 0]]
    vertices[~in_adhesion] = arrays["order"]
    return Decomposition(
        parent=_column(arrays, "parent").copy(),
        bag_start=bag_start,
        bag_vertices=vertices,
        q=_column(arrays, "q").copy(),
        cluster=np.full(len(node), -1, np.int32),
    )
