"""Searches of the failed and unreachable nodes. Each costs their arcs, and releases the GIL.

`is_dead` has a flag for each arc, and `marks` has bits for each node.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, U8In, U8Out, i32, i64, u8
    from vfco_daemon.native.vector import Vector


def have_neighbour(
    indptr: I32In, indices: I32In, is_dead: U8In, nodes: I32In, marks: U8In, unwanted: u8
) -> Array:
    """For each of these nodes, whether a live arc leads to one with none of the `unwanted` bits."""
    found = np.zeros(len(nodes), np.uint8)
    has: U8Out = found
    i: i64
    arc: i32
    with cython.nogil:
        for i in range(len(nodes)):
            for arc in range(indptr[nodes[i]], indptr[nodes[i] + 1]):
                if not (marks[indices[arc]] & unwanted or is_dead[arc]):
                    has[i] = 1
                    break
    return found.view(np.bool_)


def label_pieces(indptr: I32In, indices: I32In, is_dead: U8In, nodes: I32In) -> Array:
    """For every node, its piece of the subgraph on `nodes`, from 1; or 0 if it is not in that."""
    found = np.zeros(len(indptr) - 1, np.int32)
    label: I32Out = found
    stack: Vector = Vector()
    count: i32 = 0
    i: i64
    arc: i32
    with cython.nogil:
        for i in range(len(nodes)):
            label[nodes[i]] = -1
        for i in range(len(nodes)):
            if label[nodes[i]] < 0:
                count += 1
                label[nodes[i]] = count
                stack.push(nodes[i])
            while stack.size:
                v: i32 = stack.pop()
                for arc in range(indptr[v], indptr[v + 1]):
                    if label[indices[arc]] < 0 and not is_dead[arc]:
                        label[indices[arc]] = count
                        stack.push(indices[arc])
    return found


def cheapest_paths(
    indptr: I32In,
    indices: I32In,
    is_dead: U8In,
    start: i32,
    marks: U8In,
    costly: u8,
    closed: u8,
    inside: u8,
) -> tuple[Array, Array]:
    """Returns the nodes by their cost from `start`, and an array with the one before each.

    A dead arc costs 1, and so does a `costly` node. No `closed` node is entered, and the search
    ends with the first that is not `inside`. A step costs at most 2, so three buckets are a queue.
    """
    previous_array = np.empty(len(indptr) - 1, np.int32)
    previous: I32Out = previous_array
    # One more than the least cost so far, so that 0 means unseen.
    best: I32Out = np.zeros(len(indptr) - 1, np.int32)
    order: Vector = Vector()
    # Each bucket is a stack in `entries`, which holds pairs: a node, and the place of the next.
    entries: Vector = Vector()
    top: I32Out = np.array([-1, 0, -1], np.int32)
    cost: i32 = 1
    arc: i32
    with cython.nogil:
        best[start], previous[start] = cost, -1
        entries.push(start)
        entries.push(-1)
        while max(top[0], top[1], top[2]) >= 0:
            while top[cost % 3] < 0:
                cost += 1
            v: i32 = entries.get(top[cost % 3])
            top[cost % 3] = entries.get(top[cost % 3] + 1)
            if best[v] < cost:
                continue
            order.push(v)
            if not marks[v] & inside:
                break
            for arc in range(indptr[v], indptr[v + 1]):
                w: i32 = indices[arc]
                total: i32 = cost + is_dead[arc] + (marks[w] & costly != 0)
                if not (marks[w] & closed or 0 < best[w] <= total):
                    best[w], previous[w] = total, v
                    entries.push(w)
                    entries.push(top[total % 3])
                    top[total % 3] = entries.size - 2
    return order.to_array(), previous_array
