"""Every engine, against the definitions."""

import itertools
import random

import networkx as nx
import pytest

from tests.oracle.brute import Network, check_impact, check_view
from tests.oracle.graphs import oracle_of, random_failures, random_network

ENGINES = ["shortcut", "dfs", "recompute"]


@pytest.mark.parametrize("engine", ENGINES)
def test_every_failure_set_of_every_graph_of_up_to_six_nodes(engine):
    for number, graph in enumerate(nx.graph_atlas_g()[1:209]):
        n = len(graph)
        network = Network(n, graph.edges, terminals=range(n)[: number % 3])
        oracle = oracle_of(network, k=n, engine=engine)
        intact = oracle.fail()
        for size in range(n + 1):
            for nodes in itertools.combinations(range(n), size):
                view = oracle.fail(nodes)
                assert view.engine == engine
                check_view(view, network.fail(nodes))
                check_impact(intact, network.intact, nodes)


@pytest.mark.parametrize(("largest", "rounds"), [(14, 150), (50, 100), (1500, 12)])
@pytest.mark.parametrize("non_transit", [False, True], ids=["plain", "non-transit"])
def test_random_failures_of_nodes_and_links(largest, rounds, non_transit):
    rng = random.Random(f"{largest} {non_transit}")
    for _ in range(rounds // (1 + non_transit)):
        network = random_network(rng, min(largest, 200) if non_transit else largest, non_transit)
        k = rng.randint(1, 8)
        oracles = [oracle_of(network, k=k, engine=engine) for engine in ENGINES]
        for _ in range(8):
            nodes, edges = random_failures(rng, network, rng.choice((k, k, k, 3 * k, 60)))
            tradeoff = rng.choice(("query", "balanced", "update"))
            state = network.fail(nodes, edges)
            more = random_failures(rng, network, rng.randint(1, 3))
            for oracle in oracles:
                view = oracle.fail(nodes + nodes[:1], edges, tradeoff=tradeoff)
                check_view(view, state)
                check_impact(view, state, *more)


@pytest.mark.parametrize("non_transit", [False, True], ids=["plain", "non-transit"])
def test_critical_is_what_failing_each_node_would_cut_off(non_transit):
    rng = random.Random(non_transit)
    listed = 0
    for _ in range(400):
        network = random_network(rng, rng.choice((8, 24)), non_transit)
        nodes, edges = random_failures(rng, network, rng.randint(0, 5))
        state = network.fail(nodes, edges)
        losses = [(-len(state.impact([v])[2]), v) for v in state.live]
        expected = [(str(v), -loss) for loss, v in sorted(losses) if loss]
        view = oracle_of(network).fail(nodes, edges)
        assert view.critical() == expected, (network, nodes, edges)
        assert view.critical(1) == expected[:1]
        listed += len(expected)
    assert listed > 200
