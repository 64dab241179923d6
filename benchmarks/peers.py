"""The other ways to answer, each in its fastest form that we know.

For the libraries only the search is timed: taking the failed nodes out and putting them back is
free. Each returns (whether u and v are connected, the number of components), or None for a part
that its search does not give.
"""

import contextlib
import statistics
import time

import numpy as np
import pyximport
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from tests.shared_data import ROOT


def matrix_of(graph):
    size = graph.num_nodes
    return csr_array(
        (np.ones(len(graph.indices)), graph.indices.copy(), graph.indptr.copy()), (size, size)
    )


def local_search(graph):
    pyximport.install(build_dir=ROOT / "build" / "benchmarks")
    from benchmarks.local_search import LocalSearch

    return LocalSearch(graph.indptr, graph.indices, connected_components(matrix_of(graph))[1])


class Scipy:
    """One `breadth_first_order`. A failed node's arcs are bent back to itself."""

    def __init__(self, graph):
        self.matrix = matrix_of(graph)

    @contextlib.contextmanager
    def without(self, failed):
        indptr, indices = self.matrix.indptr, self.matrix.indices
        kept = indices.copy()
        for v in failed:
            indices[indptr[v] : indptr[v + 1]] = v
        self.failed = failed
        yield
        indices[:] = kept

    def search(self, u):
        return breadth_first_order(self.matrix, u, directed=True, return_predecessors=False)

    def read(self, order, u, v):
        return u not in self.failed and v not in self.failed and v in order, None


class Igraph:
    def __init__(self, graph):
        import igraph

        self.whole = igraph.Graph(graph.num_nodes, graph.pairs())

    @contextlib.contextmanager
    def without(self, failed):
        self.graph, self.failed = self.whole.copy(), failed
        self.graph.delete_edges({edge for v in failed for edge in self.graph.incident(v)})
        yield

    def search(self, u):
        # The base class's method returns the labels without building a VertexClustering.
        return type(self.graph).__base__.connected_components(self.graph)

    def read(self, labels, u, v):
        return labels[u] == labels[v] and u not in self.failed, max(labels) + 1 - len(self.failed)


class _Editable:
    """A library that can take edges out and put them back. Failed nodes stay, isolated."""

    @contextlib.contextmanager
    def without(self, failed):
        edges = {(min(u, v), max(u, v)) for u in failed for v in self.around(u).tolist()}
        self.failed = failed
        for edge in edges:
            self.remove(*edge)
        yield
        for edge in edges:
            self.add(*edge)

    def read(self, count, u, v):
        return None, count - len(self.failed)


class Rustworkx(_Editable):
    def __init__(self, graph):
        import rustworkx

        own = rustworkx.PyGraph()
        own.add_nodes_from(range(graph.num_nodes))
        own.add_edges_from_no_data(list(map(tuple, graph.pairs().tolist())))
        self.around, self.remove = graph.neighbours, own.remove_edge
        self.add = lambda u, v: own.add_edge(u, v, None)
        self.search = lambda _: rustworkx.number_connected_components(own)


class Networkit(_Editable):
    def __init__(self, graph):
        import networkit

        own = networkit.Graph(graph.num_nodes)
        for u, v in graph.pairs().tolist():
            own.addEdge(u, v)
        self.around, self.remove, self.add = graph.neighbours, own.removeEdge, own.addEdge
        components = networkit.components.ConnectedComponents
        self.search = lambda _: components(own).run().numberOfComponents()


class Networkx(_Editable):
    def __init__(self, graph):
        import networkx

        own = networkx.empty_graph(graph.num_nodes)
        own.add_edges_from(graph.pairs().tolist())
        self.around, self.remove, self.add = graph.neighbours, own.remove_edge, own.add_edge
        self.search = lambda _: networkx.number_connected_components(own)


LIBRARIES = {
    "scipy": Scipy,
    "igraph": Igraph,
    "rustworkx": Rustworkx,
    "networkit": Networkit,
    "networkx": Networkx,
}


def time_library(library, trials, answers):
    """The median seconds of a search. Its answers must agree with `answers`."""
    seconds = []
    for (failed, u, v), expected in zip(trials, answers, strict=True):
        with library.without(failed):
            started = time.perf_counter()
            result = library.search(u)
            seconds.append(time.perf_counter() - started)
            found = library.read(result, u, v)
        assert all(a in (None, b) for a, b in zip(found, expected, strict=True)), (library, failed)
    return statistics.median(seconds)


def scipy_search_seconds(graph, clock=time.perf_counter):
    """The unit that targets are given in: one search of the largest component."""
    library = Scipy(graph)
    labels = connected_components(library.matrix)[1]
    giant = np.flatnonzero(labels == np.bincount(labels).argmax())
    seconds = []
    for u in np.random.default_rng(0).choice(giant, 9):
        started = clock()
        library.search(u)
        seconds.append(clock() - started)
    return statistics.median(seconds)
