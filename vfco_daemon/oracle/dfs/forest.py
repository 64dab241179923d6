"""The preprocessed DFS forest. It is read-only, and may lie in a mapped file."""

import cython

from vfco_daemon.native.arrays import Arrays

if not cython.compiled:
    from vfco_daemon.native.memory import data_of
    from vfco_daemon.native.scalars import I32In, I32Ptr, i32, u32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.dfs.records import ChildPtr, VertexPtr
    from vfco_daemon.oracle.dfs.wavelet import Wavelet
    from vfco_daemon.oracle.records import Weight


class Forest:
    """Positions are preorder numbers, with the largest tree first.

    - `position[v]` and `order[p]` are inverse; `vertices[v]` is v's record.
    - `children` has a row for each child of a hub, and `lows` its low list: the highest vertices
      above the hub that the child's subtree reaches. A hub's rows are sorted by low list.
    - `points[first_point[p]:first_point[p + 1]]` are the other ends of the non-tree edges at p,
      ascending. `wavelet` indexes `points`.
    - `terminals_before` and `nodes_before` are prefix sums; NULL means none, and one a vertex.
    - With several trees, `root_words` has two words for every 32 positions: a bit for each root
      among them, and the last root before them. It is small enough to stay in the cache.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.size: i32 = len(arrays["order"])
        self.num_trees: i32 = len(arrays["roots"])
        self.first_tree_end: i32 = arrays["roots"][1] if self.num_trees > 1 else self.size
        self.low_length: i32 = arrays["lows"].shape[1]
        self.vertices = cython.cast(VertexPtr, data_of(arrays["vertices"]))
        self.children = cython.cast(ChildPtr, data_of(arrays["children"]))
        self.lows = cython.cast(I32Ptr, data_of(arrays["lows"]))
        self.position = cython.cast(I32Ptr, data_of(arrays["position"]))
        self.order = cython.cast(I32Ptr, data_of(arrays["order"]))
        self.first_point = cython.cast(I32Ptr, data_of(arrays["first_point"]))
        self.points = cython.cast(I32Ptr, data_of(arrays["points"]))
        if len(arrays["terminals_before"]):
            self.terminals_before = cython.cast(I32Ptr, data_of(arrays["terminals_before"]))
        if len(arrays["nodes_before"]):
            self.nodes_before = cython.cast(I32Ptr, data_of(arrays["nodes_before"]))
        self.wavelet = Wavelet(arrays["wavelet"], len(arrays["points"]))
        self.root_words = Vector()
        if self.num_trees > 1:
            self._mark_roots(arrays["roots"])

    def _mark_roots(self, roots: I32In) -> i32:
        count: i32 = 0
        word: i32
        for word in range(self.size // 32 + 1):
            before: i32 = roots[max(count - 1, 0)]
            bits: u32 = 0
            while count < len(roots) and roots[count] >> 5 == word:
                bits |= cython.cast(u32, 1) << (roots[count] & 31)
                count += 1
            self.root_words.push(bits)
            self.root_words.push(before)
        return 0

    def weigh(self, start: i32, end: i32) -> Weight:
        weight = cython.declare(Weight)
        weight.nodes = end - start
        weight.terminals = 0
        if self.nodes_before != cython.NULL:
            weight.nodes = self.nodes_before[end] - self.nodes_before[start]
        if self.terminals_before != cython.NULL:
            weight.terminals = self.terminals_before[end] - self.terminals_before[start]
        return weight
