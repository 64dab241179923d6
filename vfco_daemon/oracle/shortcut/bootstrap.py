"""The torso from each node's parent to it (the paper's Claim 4.2).

A small bag is searched as bit masks. In a large one, each pair is a question to the DFS oracle on
the hub graph: the paper's bootstrapping. No chain starts at a root, so a root needs no torsos,
which is why the decomposition makes the largest bag the root.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array, Arrays

if not cython.compiled:
    from vfco_daemon.native.bits import bit
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32In, I32Out, U64Ptr, i32, u64
    from vfco_daemon.oracle.dfs.engine import DfsEngine
    from vfco_daemon.oracle.records import Failures
    from vfco_daemon.oracle.shortcut.records import (
        IDENTITY,
        AdhesionEntryPtr,
        Few,
        NodePtr,
        Rows,
        SlotPtr,
    )
    from vfco_daemon.oracle.shortcut.torso import Torsos


def parent_torsos(
    torsos: Torsos, arrays: Arrays, dfs: DfsEngine, first_hub_slot: I32In, hub: I32In
) -> Array:
    """`dfs` serves the bags whose `first_hub_slot` is not -1. The others have at most 64 slots."""
    nodes = cython.cast(NodePtr, data_of(arrays["nodes"]))
    adhesions = cython.cast(AdhesionEntryPtr, data_of(arrays["joints"]))
    slots = cython.cast(SlotPtr, data_of(arrays["slots"]))
    edges: I32In = arrays["edges"]
    siblings: I32In = arrays["siblings"]
    result = np.full(len(arrays["nodes"]), IDENTITY, np.int32)
    torso: I32Out = result
    rows = cython.declare(Rows)
    i: i32
    with cython.nogil:
        for i in range(len(siblings)):
            z: NodePtr = nodes + siblings[i]
            x: NodePtr = nodes + z.parent
            if x.parent < 0:
                continue
            if i > 0 and nodes[siblings[i - 1]].group == z.group:
                torso[siblings[i]] = torso[siblings[i - 1]]
            elif first_hub_slot[z.parent] < 0:
                lower: u64 = _bag_without_child(x, z, adhesions, slots, edges, rows)
                torso[siblings[i]] = torsos.reduce(rows, x.width, lower)
            else:
                lower = _ask(dfs, x, z, adhesions, first_hub_slot[z.parent], hub[siblings[i]], rows)
                torso[siblings[i]] = torsos.reduce(rows, x.width, lower)
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(0, check=False)
def _bag_without_child(
    x: NodePtr, z: NodePtr, adhesions: AdhesionEntryPtr, slots: SlotPtr, edges: I32In, rows: U64Ptr
) -> u64:
    """Fills `rows` with x's bag graph, less the edges that z alone supports. Returns adh(z)."""
    i: i32
    j: i32
    for i in range(x.size):
        rows[i] = 0
        for j in range(slots[x.first_slot + i].first_edge, slots[x.first_slot + i + 1].first_edge):
            rows[i] |= bit(edges[j] - x.first_slot)
    adhesion: AdhesionEntryPtr = adhesions + z.first_entry
    lower: u64 = 0
    for i in range(z.width):
        u: i32 = adhesion[i].up - x.first_slot
        lower |= bit(u)
        for j in range(i):
            v: i32 = adhesion[j].up - x.first_slot
            if adhesion[i].support >> 4 * j & 15 == 1:
                rows[u] &= ~bit(v)
                rows[v] &= ~bit(u)
    return lower


@cython.cfunc
@cython.nogil
@cython.exceptval(0, check=False)
def _ask(
    dfs: DfsEngine,
    x: NodePtr,
    z: NodePtr,
    adhesions: AdhesionEntryPtr,
    first: i32,
    hub: i32,
    rows: U64Ptr,
) -> u64:
    """Fills `rows` with the torso itself, pair by pair. Returns where adh(z) stands in it."""
    outer = cython.declare(Few)
    size: i32 = x.width
    lower: u64 = 0
    i: i32
    j: i32
    for i in range(x.width):
        outer[i] = first + i
    for i in range(z.width):
        j = adhesions[z.first_entry + i].up - x.first_slot
        if j >= x.width:
            outer[size] = first + j
            j = size
            size += 1
        lower |= bit(j)

    failed = cython.declare(Few)
    failures = cython.declare(Failures)
    failures.vertices = failed
    failures.num_vertices = size
    failures.num_edges = 0
    for i in range(size):
        failed[i] = outer[i]
        rows[i] = 0
    for i in range(size):
        for j in range(i):
            failed[i] = failed[j] = hub
            if dfs.still_joined(cython.address(failures), outer[i], outer[j]):
                rows[i] |= bit(j)
                rows[j] |= bit(i)
            failed[i], failed[j] = outer[i], outer[j]
    return lower
