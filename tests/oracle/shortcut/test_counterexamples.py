"""Graphs on which the paper, read literally, goes wrong. Each says why, in its `why`."""

import itertools
import json
from pathlib import Path

import pytest

from tests.oracle.brute import Network, check_impact, check_view
from tests.oracle.graphs import oracle_of, shortcut_oracle
from vfco_daemon.oracle.shortcut.decomposition import Decomposition

CASES = json.loads((Path(__file__).parents[1] / "counterexamples.json").read_text())


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=[case["name"] for case in cases])


def network_of(case):
    edges = case["edges"]
    return Network(max(map(max, edges)) + 1, edges, case.get("terminals", ()))


def check(oracle, case, tradeoff="query"):
    network = network_of(case)
    edges = [tuple(edge) for edge in case.get("failed_edges", ())]
    view = oracle.fail(case["failed"], edges, tradeoff=tradeoff)
    if "pair" in case:
        assert view.connected(*case["pair"]) is case["connected"]
    else:
        assert view.num_components == case["components"]
    if "terminal_components" in case:
        assert view.num_terminal_components == case["terminal_components"]
    check_view(view, network.fail(case["failed"], edges))
    check_impact(oracle.fail(), network.intact, case["failed"], edges)
    return view


@each(CASES)
@pytest.mark.parametrize("engine", ["shortcut", "dfs", "recompute"])
def test_on_the_engines_own_structures(case, engine):
    check(oracle_of(network_of(case), k=case["k"], engine=engine), case)


@each([case for case in CASES if "dfs_order" in case])
def test_on_the_given_search_order(case):
    new = {v: i for i, v in enumerate(case["dfs_order"])}
    renamed = {
        key: [new[v] for v in case[key]] for key in ("failed", "pair", "terminals") if key in case
    }
    case = case | renamed | {"edges": [[new[u], new[v]] for u, v in case["edges"]]}
    oracle = oracle_of(network_of(case), k=case["k"], engine="dfs")
    assert oracle._arrays["dfs/order"].tolist() == sorted(new)
    check(oracle, case)


@each([case for case in CASES if "decomposition" in case])
@pytest.mark.parametrize("bags", ["whole", "patched", "uncertified"])
def test_on_the_given_decomposition(case, bags):
    given, k = case["decomposition"], case["k"]
    q = [-1] * len(given["bags"]) if bags == "uncertified" else given.get("q")
    tree = Decomposition.from_bags(given["bags"], given["parent"], k, q)
    sizes = {} if bags == "whole" else {"whole_bag": 0, "mask_bag": 0}
    network = network_of(case)
    oracle = shortcut_oracle(network, k, decompose=lambda *_: tree, **sizes)
    for tradeoff in "query", "balanced", "update":
        assert check(oracle, case, tradeoff).engine == "shortcut"
        for nodes in itertools.combinations(range(network.n), k):
            check_view(oracle.fail(nodes, tradeoff=tradeoff), network.fail(nodes))


def test_too_small_a_q_does_mislead_so_the_certificate_matters():
    (case,) = (case for case in CASES if "claimed_q" in case)
    tree = Decomposition.from_bags(**case["decomposition"], k=1, q=[case["claimed_q"]])
    oracle = shortcut_oracle(network_of(case), 1, decompose=lambda *_: tree, whole_bag=0)
    assert oracle.fail(case["failed"]).connected(*case["pair"]) is not case["connected"]
