"""The DND-tree, a fully dynamic peer: a spanning tree with a union-find, from the crate `dndtree`.

It is optional. The first use builds benchmarks/dnd_tree with cargo, in build/.
"""

import ctypes
import functools
import shutil
import subprocess
import sys
import weakref
from pathlib import Path

from tests.shared_data import ROOT

SOURCE = Path(__file__).with_suffix("")
BUILT = ROOT / "build" / "dnd_tree"


def _cargo():
    return shutil.which("cargo") or shutil.which("cargo", path=Path.home() / ".cargo" / "bin")


@functools.cache
def is_available():
    """Says so, once, if it is not."""
    if not _cargo():
        print("cargo is not installed, so the DND-tree is left out", file=sys.stderr)
    return bool(_cargo())


@functools.cache
def _library():
    if not _cargo():
        raise RuntimeError("the DND-tree needs cargo, which is not installed")
    # In a copy, so that the lock file, which names a registry, stays out of the sources.
    shutil.copytree(SOURCE, BUILT, dirs_exist_ok=True)
    command = [_cargo(), "build", "--release", "--quiet", "--target-dir", "target"]
    subprocess.run(command, cwd=BUILT, check=True)
    suffix = "dylib" if sys.platform == "darwin" else "so"
    # PyDLL keeps the GIL, and the calls with no `argtypes` convert least: both make a call cheaper.
    library = ctypes.PyDLL(str(BUILT / "target" / "release" / f"libdnd_tree.{suffix}"))
    library.create.argtypes = ctypes.c_size_t, ctypes.c_void_p, ctypes.c_void_p
    library.create.restype = ctypes.c_void_p
    library.destroy.restype = None
    return library


def _answer(result):
    if result < 0:
        raise IndexError("the graph has no such node or edge")
    return result == 1


class DndTree:
    """A graph under failures. Nodes are indices, as plain `int`; failing twice changes nothing."""

    def __init__(self, graph):
        if not graph.num_nodes:
            raise ValueError("a DND-tree needs at least one node")
        self._library = library = _library()
        arrays = graph.indptr.ctypes.data, graph.indices.ctypes.data
        self._network = ctypes.c_void_p(library.create(graph.num_nodes, *arrays))
        weakref.finalize(self, library.destroy, self._network)

    def fail(self, node):
        """Deletes its live edges."""
        _answer(self._library.set_node(self._network, node, True))

    def recover(self, node):
        """Puts back its edges to live neighbours, except those that have failed themselves."""
        _answer(self._library.set_node(self._network, node, False))

    def fail_edge(self, u, v):
        _answer(self._library.set_edge(self._network, u, v, True))

    def recover_edge(self, u, v):
        _answer(self._library.set_edge(self._network, u, v, False))

    def connected(self, u, v):
        """A failed node is connected to nothing, even itself."""
        return _answer(self._library.connected(self._network, u, v))

    def event(self, fail, recover, u, v):
        """`fail`, `recover` and `connected`, in one foreign call."""
        return _answer(self._library.event(self._network, fail, recover, u, v))

    def connected_without(self, failed, u, v):
        """Fails the nodes of `as_array`, asks, and recovers them, in one foreign call."""
        return _answer(self._library.connected_without(self._network, failed, len(failed), u, v))


def as_array(nodes):
    return (ctypes.c_uint32 * len(nodes))(*nodes)
