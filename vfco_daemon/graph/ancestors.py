"""`lca` and `dir` in constant time and linear space (the paper's Lemma 4.1).

Number a forest in preorder, and take x < y. Among the nodes x + 1 to y, the least parent is
lca(x, y), and the last node with that parent is its child towards y. So both are one range
minimum over keys (parent, -node): the rest of x's block, the start of y's, and a sparse table for
the whole blocks between.
"""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array, Arrays

if not cython.compiled:
    from vfco_daemon.graph.forks import Fork
    from vfco_daemon.native.bits import bit, highest_bit, prefetch
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32In, I32Out, I32Ptr, I64Ptr, i32, i64


def build_ancestors(parent: Array) -> dict[str, Array]:
    """`parent` is in preorder. Blocks have 32 nodes, so the table has about one entry a node."""
    count = len(parent)
    keys = np.full((count // 32 + 1, 32), np.iinfo(np.int64).max)
    keys.reshape(-1)[:count] = (parent.astype(np.int64) << 32) + (0x7FFFFFFF - np.arange(count))
    # For each node: the least key from its block's start up to it, and from past it to the end.
    partial = np.full((*keys.shape, 2), np.iinfo(np.int64).max)
    partial[:, :, 0] = np.minimum.accumulate(keys, axis=1)
    partial[:, :-1, 1] = np.minimum.accumulate(keys[:, :0:-1], axis=1)[:, ::-1]
    spans = [keys.min(axis=1)]
    for level in range(len(keys).bit_length() - 1):
        spans.append(np.minimum(spans[level], np.roll(spans[level], -(2**level))))
    return {"parent": parent, "partial": partial.reshape(-1), "spans": np.array(spans)}


class Ancestors:
    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.parent = cython.cast(I32Ptr, data_of(arrays["parent"]))
        self.partial = cython.cast(I64Ptr, data_of(arrays["partial"]))
        self.spans = cython.cast(I64Ptr, data_of(arrays["spans"]))
        self.num_blocks: i64 = arrays["spans"].shape[1]

    def fork(self, x: i32, y: i32) -> Fork:
        """For x < y. In different trees, `lca` is -1 and `dir` is y's root."""
        result = cython.declare(Fork)
        first: i64 = (x >> 5) + 1
        last: i64 = y >> 5
        if last < first:
            result.dir = y
            z: i32
            for z in range(y - 1, x, -1):
                if self.parent[z] < self.parent[result.dir]:
                    result.dir = z
            result.lca = self.parent[result.dir]
            return result
        key: i64 = min(self.partial[2 * x + 1], self.partial[2 * y])
        if first < last:
            level: i32 = highest_bit(last - first)
            row: I64Ptr = self.spans + level * self.num_blocks
            key = min(key, row[first], row[last - bit(level)])
        result.lca = key >> 32
        result.dir = 0x7FFFFFFF - (key & 0x7FFFFFFF)
        return result

    def prefetch(self, x: i32) -> None:
        prefetch(self.partial + 2 * x)
        prefetch(self.parent + x)


def forks(parent: Array, xs: I32In, ys: I32In) -> tuple[Array, Array]:
    """`lca` and `dir` for each pair of a forest in preorder, where each x is at most its y."""
    ancestors: Ancestors = Ancestors(build_ancestors(parent))
    size: i32 = len(parent)
    lca_array = np.array(xs, np.int32)
    dir_array = np.full(len(xs), -1, np.int32)
    lcas: I32Out = lca_array
    dirs: I32Out = dir_array
    i: i32
    with cython.nogil:
        for i in range(len(xs)):
            if not 0 <= xs[i] <= ys[i] < size:
                raise IndexError("a pair is out of order, or out of range")
            if xs[i] < ys[i]:
                fork: Fork = ancestors.fork(xs[i], ys[i])
                lcas[i] = fork.lca
                dirs[i] = fork.dir
    return lca_array, dir_array
