"""All that one update leaves behind. Its size depends on k and q, never on the graph."""

import cython

if not cython.compiled:
    from vfco_daemon.native.int_map import IntMap
    from vfco_daemon.native.memory import free
    from vfco_daemon.native.scalars import I32Ptr, i32
    from vfco_daemon.native.vector import Vector
    from vfco_daemon.oracle.engine import Partition
    from vfco_daemon.oracle.shortcut.index import Index
    from vfco_daemon.oracle.shortcut.records import ImportantNodePtr


class State(Partition):
    """A *token* names a component of one bag graph or torso. `tokens` is a union-find over them;
    after the update each points straight at its leader, or is -1 if no vertex bears it.
    """

    if not cython.compiled:
        index: Index
        tradeoff: i32
        failed: I32Ptr  # vertices, by falling rank
        ends: I32Ptr
        num_edges: i32
        important_nodes: ImportantNodePtr  # in preorder
        num_important: i32
        labels: IntMap  # from each slot that a search has met, to its token
        hub_partitions: list[object]  # keeps the important nodes' own alive
        table: I32Ptr  # for batches; NULL until one makes it
        # The work done: slots met by searches, and probes for sets of failed vertices.
        searched: i32
        probes: i32

    def __cinit__(self) -> None:
        self.tokens: Vector = Vector.__new__(Vector)
        # The slots of small components.
        self.small: Vector = Vector.__new__(Vector)
        # (slot, greater slot, support left) for each edge that has lost some.
        self.lost: Vector = Vector.__new__(Vector)
        self.touched: Vector = Vector.__new__(Vector)

    def __dealloc__(self) -> None:
        free(self.important_nodes)
        free(self.labels.cells)
        free(self.table)

    def new_token(self) -> i32:
        self.tokens.push(self.tokens.size)
        return self.tokens.size - 1

    def find(self, token: i32) -> i32:
        leader: I32Ptr = self.tokens.data
        while leader[token] != token:
            leader[token] = leader[leader[token]]
            token = leader[token]
        return token

    def unite(self, a: i32, b: i32) -> None:
        a, b = self.find(a), self.find(b)
        self.tokens.data[max(a, b)] = min(a, b)
