"""The checker must be able to fail: each test plants one fault."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

from tests.oracle import decomposition_graphs as graphs
from tests.oracle.decomposition_checker import Checker, InvalidDecompositionError
from vfco_daemon.graph.csr import Graph
from vfco_daemon.oracle.shortcut.decomposition import Decomposition, decompose

CASES = {
    case["name"]: case
    for case in json.loads((Path(__file__).parents[1] / "counterexamples.json").read_text())
}
PATH = [(0, 1), (1, 2), (2, 3)]


def checker_of(edges, k, bags, parent, q=None, cluster=None):
    tree = Decomposition.from_bags(bags, parent, k, q)
    if cluster is not None:
        tree = dataclasses.replace(tree, cluster=np.array(cluster, np.int32))
    return Checker(*graphs.numbered(edges), tree, k)


def rejected(complaint):
    return pytest.raises(InvalidDecompositionError, match=complaint)


@pytest.mark.parametrize(
    ("edges", "k", "bags", "parent", "complaint"),
    [
        (PATH, 1, [[0, 1], [1, 2, 3]], [1, -1], "parent follows"),
        (PATH, 1, [[0, 1, 1], [1, 2, 3]], [-1, 0], "repeats"),
        (PATH, 1, [[0, 1], [1, 2]], [-1, 0], "exactly one margin"),
        (PATH, 1, [[0, 1], [1, 2], [2, 3, 0]], [-1, 0, 1], "exactly one margin"),
        (PATH, 1, [[0, 1], [0, 2, 3]], [-1, 0], "holds an edge"),
        (PATH, 1, [[0, 1, 2], [1, 2, 3]], [-1, 0], "too large"),
        ([(0, 1), (2, 3)], 1, [[0, 1], [2, 3]], [-1, 0], "several components"),
        (PATH, 1, [[0, 1, 2, 3], [3]], [-1, 0], "margin is empty"),
        (PATH, 2, [[1, 2], [0, 1, 2, 3]], [-1, 0], "not connected"),
        (PATH, 2, [[0, 1, 2], [1, 2, 3]], [-1, 0], "not beside"),
    ],
)
def test_a_wrong_shape_is_rejected(edges, k, bags, parent, complaint):
    with rejected(complaint):
        checker_of(edges, k, bags, parent).check_shape()


@pytest.mark.parametrize(
    ("cluster", "q", "complaint"),
    [([0, 0, 1, -1], 2, "partly"), ([0, 0, 2, 2], 2, "gap"), ([0, 0, 0, 1], 2, "cluster bound")],
)
def test_clusters_that_do_not_add_up_are_rejected(cluster, q, complaint):
    with rejected(complaint):
        checker_of(PATH, 1, [range(4)], [-1], [q], cluster).check_shape()


def test_clusters_that_one_failure_parts_are_rejected_though_the_bound_holds():
    checker = checker_of(PATH, 1, [range(4)], [-1], [2], cluster=[0, 1, 2, 2])
    checker.check_shape()
    with rejected("part the clusters"):
        checker.check_every_failure(0)
    with rejected("1 failures part 0 from 3"):
        checker.check_flows(0, [(0, 3)])


def test_an_edge_inside_the_adhesion_is_no_help():
    cycle = [*PATH, (0, 3)]
    checker_of(cycle, 1, [range(4)], [-1], [1]).check_every_failure(0)
    with rejected("break bag 1"):
        checker_of(cycle, 1, [[0, 3], range(4)], [-1, 0], [1, 1]).check_every_failure(1)


def test_q_too_small():
    case = CASES["q-too-small"]
    edges, k, tree = case["edges"], case["k"], case["decomposition"]
    checker_of(edges, k, **tree).check_every_failure(0)
    claimed = checker_of(edges, k, **tree, q=[case["claimed_q"]])
    with rejected("beyond q = 1"):
        claimed.check_every_failure(0)
    with rejected("no proof"):
        claimed.check_plain_bounds_are_trivial()


def test_regularising_breaks_a_certificate():
    case = CASES["regularising-breaks-certificate"]
    edges, k, tree = case["edges"], case["k"], case["decomposition"]
    irregular = checker_of(edges, k, tree["bags"], case["parent_before_regularising"], [2, 2, 2])
    irregular.check_every_failure(1)
    with rejected("not connected"):
        irregular.check_shape()
    with rejected("beyond q = 2"):
        checker_of(edges, k, tree["bags"], tree["parent"], [2, 2, 2]).check_every_failure(1)
    regular = checker_of(edges, k, **tree)
    regular.check_shape()
    regular.check_every_failure(1)


def test_height_is_linear():
    case = CASES["height-is-linear"]
    checker_of(case["edges"], case["k"], **case["decomposition"]).check_shape()
    n, edges = graphs.numbered(case["edges"])
    parent = decompose(Graph.from_pairs(n, edges), case["k"]).parent
    depth = [0]
    for above in parent[1:]:
        depth.append(depth[above] + 1)
    assert max(depth) >= (n - case["k"] - 1) / 2


@pytest.mark.parametrize("name", CASES)
def test_the_builder_passes_on_each_counterexample(name):
    (n, edges), k = graphs.numbered(CASES[name]["edges"]), CASES[name]["k"]
    checker = Checker(n, edges, decompose(Graph.from_pairs(n, edges), k, small_bag=0), k)
    checker.check_shape()
    for x in range(checker.count):
        checker.check_every_failure(x)
