"""The `shortcut` engine as a whole: every path through it, and the work that each one does."""

import collections
import itertools
import random

import pytest

from tests.oracle import decomposition_graphs
from tests.oracle.brute import Network, check_impact, check_view
from tests.oracle.graphs import (
    oracle_of,
    random_failures,
    random_network,
    random_tuning,
    shortcut_oracle,
)
from vfco_daemon import Oracle, Topology, VfcoError
from vfco_daemon.oracle.shortcut import records
from vfco_daemon.oracle.shortcut.decomposition import Decomposition

TRADEOFFS = ("query", "balanced", "update")
CASES = {value: name for name, value in vars(records).items() if name.startswith("CASE_")}


def build(graph, **options):
    n, edges = graph
    return Oracle.build(Topology.from_edges(edges, num_nodes=n), engine="shortcut", **options)


@pytest.mark.parametrize("tradeoff", TRADEOFFS)
def test_every_case_is_reached_and_exact(tradeoff):
    rng = random.Random(tradeoff)
    reached = collections.Counter()
    for _ in range(400):
        network = random_network(rng, rng.choice((12, 40, 120)))
        k = rng.choice((1, 2, 2, 3, 3, 4, 4, 6, 8, 12))
        oracle = shortcut_oracle(network, k, **random_tuning(rng, k))
        intact = oracle.fail(tradeoff=tradeoff)
        for _ in range(10):
            nodes, edges = random_failures(rng, network, k)
            view = oracle.fail(nodes, edges, tradeoff=tradeoff)
            assert view.engine == "shortcut"
            state = network.fail(nodes, edges)
            check_view(view, state)
            check_impact(intact, network.intact, nodes, edges)
            check_impact(view, state, *random_failures(rng, network, 1))
            reached.update(CASES[view._partition.trace(v)["case"]] for v in range(network.n))
    assert min(reached[case] for case in CASES.values()) > 100, reached


def test_the_configurations_differ_in_their_work():
    oracles = build(decomposition_graphs.grid(40, 40)), build(decomposition_graphs.grid(800, 2))
    rng = random.Random(1)
    work = {tradeoff: collections.Counter() for tradeoff in TRADEOFFS}
    for oracle in oracles * 10:
        nodes = rng.sample(range(1600), 4)
        for tradeoff, total in work.items():
            partition = oracle.fail(nodes, tradeoff=tradeoff)._partition
            total["update"] += partition.searched
            for v in range(0, 1600, 7):
                trace = partition.trace(v)
                total.update(query=trace["searched"], climbs=trace["climbed"])
    query, balanced, update = (work[tradeoff] for tradeoff in TRADEOFFS)
    assert query["update"] > balanced["update"] > update["update"]
    assert 0 == query["query"] < balanced["query"] < update["query"]
    assert query["climbs"] == balanced["climbs"] == 0 < update["climbs"]


def test_past_k_it_hands_over_and_says_so():
    network = Network(*decomposition_graphs.grid(6, 6))
    oracle = oracle_of(network, k=2, engine="shortcut")
    assert oracle.fail([1, 6, 6, 1]).engine == "shortcut"
    assert oracle.fail([1], links=[(0, 6), (6, 0)]).engine == "shortcut"
    assert oracle.fail([1, 6, 7]).engine == "dfs"
    assert oracle.fail([1, 6], links=[(7, 8)]).engine == "dfs"
    assert oracle.fail(links=[(0, 1), (0, 6), (7, 8)]).engine == "dfs"


@pytest.mark.parametrize(
    ("options", "message"),
    [({"k": 13}, "k from 1 to 12"), ({"hops": 1}, "hops"), ({"max_adhesion": 3}, "max_adhesion")],
)
def test_limits_are_refused(options, message):
    with pytest.raises(VfcoError, match=message):
        build(decomposition_graphs.grid(3, 3), **options)


def subsets_as_children(k, terminals_below):
    """A clique with a child on every k of its nodes, and perhaps on every part of its first k."""
    core = range(k + 2)
    adhesions = list(itertools.combinations(core, k))
    wide = len(adhesions)
    if terminals_below:
        adhesions += [s for size in range(1, k) for s in itertools.combinations(range(k), size)]
    children = range(len(core), len(core) + len(adhesions))
    bags = [core, *([*adhesion, v] for v, adhesion in zip(children, adhesions, strict=True))]
    edges = [pair for bag in bags for pair in itertools.combinations(bag, 2)]
    network = Network(children.stop, edges, children[:wide] if terminals_below else ())
    tree = Decomposition.from_bags(bags, [-1] + [0] * len(adhesions), k)
    return shortcut_oracle(network, k, decompose=lambda *_: tree)


def test_a_k_connected_graph_pays_no_two_to_the_k():
    view = subsets_as_children(8, terminals_below=False).fail(range(8))
    assert view.num_components == 2
    assert view._partition.probes <= 8 * 9 // 2


def test_k_connected_terminals_pay_no_two_to_the_k():
    impact = subsets_as_children(8, terminals_below=True).fail().what_if(range(8))
    assert impact.is_steiner_cut
    assert impact.view._partition.probes <= 8 * 9 // 2
    assert impact.view.num_components == 2**8
    assert impact.view._partition.probes > 2**7


def test_a_tree_of_great_depth():
    n = 300_000
    oracle = build(decomposition_graphs.grid(n, 1), k=1)
    assert oracle.stats()["height"] >= (n - 2) // 2
    view = oracle.fail([1000])
    assert view.engine == "shortcut"
    assert view.connected_by_index([0, 0, 1001], [999, 1001, n - 1]).tolist() == [True, False, True]
    assert view.cut_off_indices().tolist() == list(range(1000))


def test_stats_report_uncertified_bags():
    network = Network(*decomposition_graphs.grid(8, 8))
    tree = Decomposition.from_bags([range(64)], [-1], 2, q=[-1])
    oracle = shortcut_oracle(network, 2, decompose=lambda *_: tree)
    stats = oracle.stats()
    assert (stats["uncertified_bags"], stats["uncertified_nodes"]) == (1, 64)
    assert stats["certified_share"] == 0
    assert oracle.decomposition.q.tolist() == [-1]
    assert oracle.fail([1, 8]).cut_off() == ["0"]
