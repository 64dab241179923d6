# cython: initializedcheck=False
"""Cuts corridors into a chain of small bags, in one pass.

In a corridor nearly k wide, elimination jams, and there is no room for anchors. But breadth-first
layers are then narrow: a component of what lies beyond a layer has few neighbours in it.
"""

import cython

from vfco_daemon.oracle.shortcut.decomposition.scratch import integers

if not cython.compiled:
    from vfco_daemon.native.scalars import i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.shortcut.decomposition.bags import Bags
    from vfco_daemon.oracle.shortcut.decomposition.piece import Piece
    from vfco_daemon.oracle.shortcut.decomposition.vertex_set import VertexSet

NONE = cython.declare(i32, -1)


class Layering:
    """Splits a piece at each such component that has at most `max_adhesion` neighbours.

    A component's *head* is its first vertex in `order`. `above` is the tree of the heads as the
    components merge, and `link` is the same tree with its paths compressed. A *band* is what
    lies between one split and the next ones, and `band[v]` is its head. Each head has a list of
    `size` vertices in `entries`, chained from `last` by `previous`: first its adhesion, and later
    its whole bag.
    """

    def __init__(self, piece: Piece, max_adhesion: int) -> None:
        self.piece = piece
        self.max_adhesion = max_adhesion
        self.order = VertexSet(piece.capacity)
        self.layer_start = Vector()
        self.above = integers(piece.capacity)
        self.link = integers(piece.capacity)
        self.size = integers(piece.capacity)
        self.last = integers(piece.capacity)
        self.entries = Vector()
        self.previous = Vector()
        self.band = integers(piece.capacity)
        self.top_size = self.largest_size = 0

    def build(self) -> i32:
        """Finds the bands, and the sizes of the top bag and the largest."""
        layer: i32
        v: i32
        self._search()
        self.entries.size = self.previous.size = 0
        for v in range(self.piece.size):
            self.above[v] = self.link[v] = self.last[v] = NONE
            self.size[v] = 0
        for layer in range(self.layer_start.size - 2, -1, -1):
            self._list_adhesions(layer)
            self._join_layer(layer)
        return self._form_bands()

    def write(self, bags: Bags, max_size: i32) -> i32:
        """Writes the top bag, and those below it as long as they are no larger than `max_size`."""
        entry: i32
        head: i32
        i: i32
        for i in range(self.piece.size):
            head = self.order.items[i]
            if self.band[head] != head:
                continue
            if self.above[head] != NONE and (
                self.size[head] > max_size or self.size[self.band[self.above[head]]] == 0
            ):
                self.size[head] = 0
                continue
            entry = self.last[head]
            while entry != NONE:
                bags.add(self.entries.data[entry], NONE)
                entry = self.previous.data[entry]
            bags.close(NONE)
        return 0

    def _search(self) -> i32:
        """From the adhesion. A root has none, and starts from the vertex that was found last."""
        head: i32 = 0
        v: i32
        self.order.clear()
        for v in range(min(self.piece.inner, self.piece.size - 1), self.piece.size):
            self.order.add(v)
        self.layer_start.size = 0
        self.layer_start.push(0)
        while head < self.order.size:
            self.layer_start.push(self.order.size)
            while head < self.layer_start.data[self.layer_start.size - 1]:
                self.piece.add_neighbours(self.order, self.order.items[head])
                head += 1
        return 0

    def _list_adhesions(self, layer: i32) -> i32:
        """Lists each vertex of the layer at the components beyond it that it borders."""
        head: i32
        i: i32
        j: i32
        v: i32
        for i in range(self.layer_start.data[layer], self.layer_start.data[layer + 1]):
            v = self.order.items[i]
            for j in range(self.piece.start[v], self.piece.start[v + 1]):
                if self.link[self.piece.adjacent[j]] != NONE:
                    head = self._find(self.piece.adjacent[j])
                    if self.size[head] == 0 or self.entries.data[self.last[head]] != v:
                        self._put(head, v)
        return 0

    def _join_layer(self, layer: i32) -> i32:
        head: i32
        i: i32
        j: i32
        v: i32
        for i in range(self.layer_start.data[layer + 1] - 1, self.layer_start.data[layer] - 1, -1):
            v = self.order.items[i]
            if v >= self.piece.inner:
                continue
            self.link[v] = v
            for j in range(self.piece.start[v], self.piece.start[v + 1]):
                if self.link[self.piece.adjacent[j]] != NONE:
                    head = self._find(self.piece.adjacent[j])
                    if head != v:
                        self.above[head] = self.link[head] = v
        return 0

    def _form_bands(self) -> i32:
        i: i32
        v: i32
        self.largest_size = 0
        for i in range(self.piece.size):
            v = self.order.items[i]
            if v >= self.piece.inner:
                self.band[v] = NONE
                continue
            if self.above[v] == NONE or 0 < self.size[v] <= self.max_adhesion:
                self.band[v] = v
            else:
                self.band[v] = self.band[self.above[v]]
            self._put(self.band[v], v)
            self.largest_size = max(self.largest_size, self.size[self.band[v]])
        self.top_size = self.size[self._find(0)]
        return 0

    def _put(self, head: i32, v: i32) -> i32:
        self.entries.push(v)
        self.previous.push(self.last[head])
        self.last[head] = self.entries.size - 1
        self.size[head] += 1
        return 0

    def _find(self, v: i32) -> i32:
        while self.link[v] != v:
            self.link[v] = self.link[self.link[v]]
            v = self.link[v]
        return v
