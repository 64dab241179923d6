"""The original components of the graph, from which every count under failures starts."""

import cython
import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.traversal import label_components
from vfco_daemon.native.arrays import Array, Arrays

if not cython.compiled:
    from vfco_daemon.native.scalars import I32In, U8In, flag, i32


def find_original_components(graph: Graph, is_terminal: Array | None) -> dict[str, Array]:
    labels, firsts = label_components(graph.indptr, graph.indices)
    marked = np.empty(0, np.uint8) if is_terminal is None else is_terminal
    terminals = np.bincount(labels[np.flatnonzero(marked)], minlength=len(firsts))
    return {
        "of": labels if len(firsts) > 1 else labels[:0],
        "nodes": np.bincount(labels).astype(np.int32),
        "terminals": terminals.astype(np.int32),
        "bare_vertices": firsts[:0] if is_terminal is None else firsts[terminals == 0],
        "is_terminal": marked,
    }


class OriginalComponents:
    """`nodes` and `terminals` count each component's. One that holds no terminal is cut off from
    the start; `without_terminal` has one vertex of each such.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.of: I32In = arrays["of"]
        self.nodes: I32In = arrays["nodes"]
        self.terminals: I32In = arrays["terminals"]
        self.without_terminal: I32In = arrays["bare_vertices"]
        self.is_terminal: U8In = arrays["is_terminal"]
        self.has_terminals: flag = len(arrays["is_terminal"]) > 0
        self.num_without_terminal: i32 = 0
        if self.has_terminals:
            self.num_without_terminal = arrays["nodes"][arrays["terminals"] == 0].sum()

    def original(self, v: i32) -> i32:
        # A connected graph stores no labels.
        return self.of[v] if len(self.of) else 0
