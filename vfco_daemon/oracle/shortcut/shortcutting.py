"""Builds the shortcuts of a tree (the paper's Theorem 3.5), each carrying its torso.

Any node reaches any descendant in at most h hops.

- h = 2: cut at a centroid, link every node above or below it to it, and repeat in what is left.
  That takes log n rounds.
- h > 2: cut at few enough nodes that the h - 2 scheme on them has linear size, leaving clusters of
  alpha_{h-2}(n) nodes; link each node to the nearest cut above and below; and repeat in the
  clusters. That takes alpha_h(n) rounds: log* n at four hops, log** n at six.

So there is one *layer* for h, one for h - 2 on all of its cuts, and so on. Each is a table with a
row for each node, laid out as `shortcuts.py` reads it. Parents always precede their children.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, U8Out, i32, i64
    from vfco_daemon.oracle.shortcut.records import IDENTITY
    from vfco_daemon.oracle.shortcut.torso import Torsos


def build_shortcuts(
    torsos: Torsos, parent: Array, edge: Array, hops: int
) -> tuple[list[Array], int]:
    """`edge[x]` is the torso from x's parent to x. Returns the layers, and the edges added."""
    layers = []
    added = 0
    for budget in range(hops - hops % 2, 2, -2):
        rounds, cuts = [], []
        gone = np.zeros(len(parent), np.uint8)
        size, first = len(parent), 0
        while size > budget + 1:
            size = max(_alpha(budget - 2, size), budget + 1)
            links, cut_parent, cut_edge = _cut_round(torsos, parent, edge, gone, size, first)
            rounds.append(links)
            cuts.append((cut_parent, cut_edge))
            first += len(cut_parent)
            added += int((links[:, 1::2] != IDENTITY).sum() + (cut_parent >= 0).sum())
        layers.append(np.column_stack((parent, edge, *rounds)))
        parent = np.concatenate([parent[:0]] + [cut[0] for cut in cuts])
        edge = np.concatenate([edge[:0]] + [cut[1] for cut in cuts])
    layers.append(_centroid_layer(torsos, parent, edge))
    return layers, int(added + np.count_nonzero(layers[len(layers) - 1][:, 2:] != IDENTITY))


def _alpha(hops: int, size: int) -> int:
    """log at two hops; at each two more, how often the last must be applied to reach 2."""
    if hops == 2:
        return (size - 1).bit_length()
    steps = 0
    while size > 2:
        size = _alpha(hops - 2, size)
        steps += 1
    return steps


def _cut_round(
    torsos: Torsos, parent: I32In, edge: I32In, gone: U8Out, limit: i32, first: i32
) -> tuple[Array, Array, Array]:
    """Cuts what is not yet `gone` into clusters of up to `limit` nodes. Cuts count from `first`.

    The cuts are closed under `lca`, so a node has at most one nearest cut below. Returns each
    node's (cut above, torso from it, cut below, torso to it), and the cuts' own forest.
    """
    count: i32 = len(parent)
    table = np.full((count, 4), -1, np.int32)
    cut_parent_array = np.full(count, -1, np.int32)
    cut_edge_array = np.full(count, IDENTITY, np.int32)
    links: I32Out = table.reshape(-1)
    cut_parent: I32Out = cut_parent_array
    cut_edge: I32Out = cut_edge_array
    size: I32Out = np.ones(count, np.int32)
    branches: I32Out = np.zeros(count, np.int32)
    is_cut: U8Out = np.zeros(count, np.uint8)
    cuts: i32 = 0
    x: i64
    above: i64
    with cython.nogil:
        for x in range(count - 1, -1, -1):
            is_cut[x] = not gone[x] and (size[x] > limit or branches[x] > 1)
            if not gone[x] and parent[x] >= 0:
                size[parent[x]] += 0 if is_cut[x] else size[x]
                branches[parent[x]] += is_cut[x] or branches[x] > 0

        for x in range(count):
            above = parent[x]
            if not gone[x] and above >= 0 and links[4 * above] >= 0:
                links[4 * x] = links[4 * above]
                links[4 * x + 1] = torsos.compose(links[4 * above + 1], edge[x])
            if is_cut[x]:
                cut_parent[cuts] = links[4 * x]
                cut_edge[cuts] = links[4 * x + 1]
                links[4 * x] = links[4 * x + 2] = first + cuts
                links[4 * x + 1] = IDENTITY
                cuts += 1

        for x in range(count - 1, -1, -1):
            above = parent[x]
            if links[4 * x + 2] >= 0 and above >= 0 and not gone[above] and not is_cut[above]:
                links[4 * above + 2] = links[4 * x + 2]
                links[4 * above + 3] = torsos.compose(edge[x], links[4 * x + 3])
            gone[x] |= is_cut[x]
    return table, cut_parent_array[:cuts], cut_edge_array[:cuts]


def _centroid_layer(torsos: Torsos, parent: Array, edge: Array) -> Array:
    """Rows (mask, its parent's mask, then for each round the torso to or from that centroid).

    Bit j of a mask says that the node lies at or below the centroid of its part in round j.
    """
    level = np.full(len(parent), -1, np.int32)
    masks = np.zeros(len(parent), np.int32)
    rounds: list[Array] = []
    while (level < 0).any():
        rounds.append(_centroid_round(torsos, parent, edge, level, len(rounds)))
    _fill_masks(parent, level, masks)
    return np.column_stack((masks, np.where(parent >= 0, masks[parent], 0), *rounds))


def _centroid_round(torsos: Torsos, parent: I32In, edge: I32In, level: I32Out, j: i32) -> Array:
    count: i32 = len(parent)
    result = np.full(count, IDENTITY, np.int32)
    torso: I32Out = result
    size: I32Out = np.ones(count, np.int32)
    top: I32Out = np.arange(count, dtype=np.int32)
    centroid: I32Out = np.full(count, -1, np.int32)
    x: i32
    above: i32
    with cython.nogil:
        for x in range(count - 1, -1, -1):
            if level[x] < 0 and parent[x] >= 0:
                size[parent[x]] += size[x]
        for x in range(count):
            if level[x] < 0:
                if parent[x] >= 0 and level[parent[x]] < 0:
                    top[x] = top[parent[x]]
                if 2 * size[x] > size[top[x]]:
                    centroid[top[x]] = x

        for x in range(count):
            above = parent[x]
            if top[x] != x and (above == centroid[top[x]] or torso[above] != IDENTITY):
                torso[x] = torsos.compose(torso[above], edge[x])
        for x in range(count):
            if centroid[x] >= 0:
                above = centroid[x]
                level[above] = j
                while above != x:
                    torso[parent[above]] = torsos.compose(edge[above], torso[above])
                    above = parent[above]
    return result


def _fill_masks(parent: I32In, level: I32In, masks: I32Out) -> None:
    x: i32
    with cython.nogil:
        for x in range(len(parent)):
            own: i32 = 1 << level[x]
            masks[x] = own | (masks[parent[x]] & (own - 1) if parent[x] >= 0 else 0)
