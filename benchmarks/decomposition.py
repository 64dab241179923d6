"""The quality and cost of the decomposition: `python -m benchmarks.decomposition [k ...]`."""

import sys
import time

import numpy as np

from tests.shared_data import GRAPHS, shared_pairs
from vfco_daemon.graph.csr import Graph
from vfco_daemon.oracle.shortcut.decomposition import decompose
from vfco_daemon.oracle.sparsifier import sparsify


def measure(graph, k):
    """Sparsifies and decomposes `graph`.

    A bound of -1 means uncertified, and `max_q` is -1 if any bag is. A node counts towards
    `certified_share` if every bag that holds it is certified.
    """
    began = time.process_time()
    tree = decompose(sparsify(graph, k), k)
    seconds = time.process_time() - began

    sizes = np.diff(tree.bag_start)
    largest = sizes.argmax()
    uncertified = np.unique(tree.bag_vertices[np.repeat(tree.q < 0, sizes)])
    return {
        "bags": len(sizes),
        "height": height(tree.parent),
        "largest_bag": int(sizes[largest]),
        "largest_bag_q": int(tree.q[largest]),
        "max_q": -1 if len(uncertified) else int(tree.q.max()),
        "certified_share": 1 - len(uncertified) / graph.num_nodes,
        "cpu_seconds": seconds,
    }


def height(parent):
    """The most edges between a node and its root, by pointer doubling."""
    above = np.where(parent < 0, np.arange(len(parent)), parent)
    depth = (parent >= 0).astype(np.int64)
    while depth[above].any():
        depth, above = depth + depth[above], above[above]
    return int(depth.max())


def main(budgets):
    print("| Graph | Nodes | k | Bags | Height | Largest bag | Its q | Max q | Certified | CPU s |")
    print("|---" + "|--:" * 9 + "|")
    for name in GRAPHS:
        pairs = shared_pairs(name)
        graph = Graph.from_pairs(int(pairs.max()) + 1, pairs)
        for k in budgets:
            row = (
                "| {name} | {nodes:,} | {k} | {bags:,} | {height:,} | {largest_bag:,} "
                "| {largest_bag_q} | {max_q} | {certified_share:.2%} | {cpu_seconds:.2f} |"
            )
            print(row.format(name=name, nodes=graph.num_nodes, k=k, **measure(graph, k)))


if __name__ == "__main__":
    main([int(k) for k in sys.argv[1:]] or [2, 4, 8])
