"""Connected components."""

import cython
import numpy as np

from vfco_daemon.native.arrays import Array

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, I32Out, i32


def label_components(indptr: I32In, indices: I32In) -> tuple[Array, Array]:
    """Returns each vertex's component, and the least vertex of each component, ascending."""
    n: i32 = len(indptr) - 1
    label_array = np.arange(n, dtype=np.int32)
    first_array = np.empty(n, np.int32)
    label: I32Out = label_array
    firsts: I32Out = first_array
    count: i32 = 0
    v: i32
    arc: i32
    with cython.nogil:
        # A union-find in which every link points to a lesser vertex.
        for v in range(n):
            root: i32 = v
            for arc in range(indptr[v], indptr[v + 1]):
                other: i32 = indices[arc]
                if other > v:
                    break
                while label[other] != other:
                    label[other] = label[label[other]]
                    other = label[other]
                label[max(root, other)] = min(root, other)
                root = min(root, other)
        for v in range(n):
            if label[v] == v:
                firsts[count] = v
                label[v] = count
                count += 1
            else:
                label[v] = label[label[v]]
    return label_array, first_array[:count].copy()
