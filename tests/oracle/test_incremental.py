"""Long streams of failures and recoveries, against the definitions and against `recompute`."""

import gc
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.oracle import decomposition_graphs
from tests.oracle.brute import check_impact, check_view
from tests.oracle.graphs import numbered_oracle, oracle_of, random_failures, random_network
from vfco_daemon import Oracle, Topology
from vfco_daemon.errors import ArgumentError, IndexRangeError, SlowError
from vfco_daemon.oracle import api


@pytest.fixture
def from_the_first(monkeypatch):
    """Lets small networks reach the incremental engine, and what-ifs afford it."""
    monkeypatch.setattr(api, "INCREMENTAL_FROM", 0)
    monkeypatch.setattr(api, "BULK_FLOOR", -1)
    monkeypatch.setattr(api, "BULK_SHARE", -1)


@pytest.mark.parametrize("non_transit", [False, True], ids=["plain", "non-transit"])
@pytest.mark.parametrize(("largest", "rounds"), [(10, 60), (60, 25)])
def test_every_view_of_a_stream_agrees_with_the_definitions(
    from_the_first, non_transit, largest, rounds
):
    rng = random.Random(f"{non_transit} {largest}")
    engines = Counter()
    for _ in range(rounds):
        network = random_network(rng, largest, non_transit)
        view, nodes, edges, kept = oracle_of(network).fail(), set(), set(), []
        for _ in range(25):
            if rng.random() < 0.5:
                more = random_failures(rng, network, rng.choice((1, 1, 3)))
                view = view.fail(*more)
                nodes, edges = nodes | set(more[0]), edges | set(more[1])
            else:
                back = [v for v in range(network.n) if rng.random() < 0.3][:3]
                mended = rng.sample(sorted(edges), min(len(edges), rng.randrange(3)))
                view = view.recover(back, mended)
                nodes, edges = nodes - set(back), edges - set(mended)
            state = network.fail(nodes, edges)
            check_view(view, state)
            more = random_failures(rng, network, rng.randint(1, 3))
            check_impact(view, state, *more)
            engines.update([view.engine, view.what_if(*more).view.engine])
            kept.append((view, state))
        for view, state in kept[::5]:
            check_view(view, state)
    assert engines["incremental"] > 0.8 * engines.total()


def _network(rng, kind, terminals):
    """Some thousands of nodes, with parallel links, groups and, in the fabric, servers."""
    nodes = {}
    if kind == "fabric":
        pairs = [
            (spine, leaf) for spine in range(3) for leaf in range(3, 200) if rng.random() < 0.7
        ]
        pairs += [(rng.randrange(3, 200), server) for server in range(200, 2500) for _ in range(2)]
        nodes = {server: {"transit": False} for server in range(200, 2500)}
    elif kind == "islands":
        pairs = [(v, v // 9 * 9 + rng.randrange(9)) for v in range(2997) for _ in range(2)]
    else:
        pairs = [pair for pair in decomposition_graphs.grid(50, 60)[1] if rng.random() < 0.7]
    pairs = [(int(u), int(v)) for u, v in pairs if u != v]
    pairs += rng.sample(pairs, 300)
    edges = [(u, v, {"id": f"l{i}", "groups": [f"duct{i // 7}"]}) for i, (u, v) in enumerate(pairs)]
    for v in range(0, 2500, 5):
        nodes.setdefault(v, {})["groups"] = [f"site{v // 40}"]
    topology = Topology.from_edges(edges, nodes)
    return topology, rng.sample(list(topology.names), terminals)


def _assert_alike(view, plain, rng):
    us, vs = np.random.default_rng(rng.randrange(99)).integers(0, view.topology.num_nodes, (2, 50))
    assert np.array_equal(view.connected_by_index(us, vs), plain.connected_by_index(us, vs))
    for figure in ("num_components", "num_terminal_components", "num_cut_off", "num_failed"):
        assert getattr(view, figure) == getattr(plain, figure), figure
    if rng.random() < 0.2:
        for listing in ("cut_off_indices", "failed_indices", "failed_link_indices"):
            assert np.array_equal(getattr(view, listing)(), getattr(plain, listing)()), listing
        assert set(view.cut_off(20)) <= set(plain.cut_off())
        assert len(set(view.cut_off(20))) == min(20, plain.num_cut_off)


def _verdict(impact):
    return impact.is_cut, impact.is_steiner_cut, impact.num_newly_cut_off, impact.newly_cut_off()


@pytest.mark.parametrize("terminals", [0, 30])
@pytest.mark.parametrize("kind", ["roads", "fabric", "islands"])
def test_a_long_stream_of_nodes_links_and_groups_agrees_with_recompute(kind, terminals):
    rng = random.Random(f"{kind} {terminals}")
    topology, marked = _network(rng, kind, terminals)
    plain = Oracle.build(topology, engine="recompute", terminals=marked)
    view, nodes, links = Oracle.build(topology, terminals=marked).fail(), set(), set()
    groups, engines = list(topology.groups), Counter()

    def some(count, size):
        return rng.sample(range(size), rng.choice(count))

    for step in range(900):
        # Failures build up, stand, and clear.
        most = min(step, 900 - step, 300)
        down, links_down = (
            some((0, 1, 1, 2, 9), topology.num_nodes),
            some((0, 1), topology.num_links),
        )
        up = rng.sample(sorted(nodes), max(0, len(nodes) - most))
        links_up = rng.sample(sorted(links), max(0, len(links) - most))
        view = view.change_by_index(down, up, links_down, links_up)
        nodes, links = nodes - set(up) | set(down), links - set(links_up) | set(links_down)
        if step % 7 == 0:
            group = rng.choice(groups)
            members = [set(each) for each in topology.group_indices(group)]
            if step % 14:
                view, nodes, links = (
                    view.fail(groups=[group]),
                    nodes | members[0],
                    links | members[1],
                )
            else:
                view = view.recover(groups=[group])
                nodes, links = nodes - members[0], links - members[1]
        expected = plain.fail_by_index(nodes, links)
        _assert_alike(view, expected, rng)
        asked = {
            "nodes": topology.names.take(some((1, 3), rng.choice((200, topology.num_nodes)))),
            "groups": rng.sample(groups, rng.randrange(2)),
        }
        assert _verdict(view.what_if(**asked)) == _verdict(expected.what_if(**asked)), (step, asked)
        engines[view.engine] += 1
    assert engines["incremental"] > 600
    assert engines["dfs"] > 0


def _long_ladder():
    """20,000 rungs with 100 nodes down, none of which parts it."""
    oracle = numbered_oracle(decomposition_graphs.grid(20_000, 3))
    view = oracle.fail(range(1, 30_000, 300))
    view.prepare_changes()
    return view


def test_a_failure_that_parts_two_large_pieces_goes_to_the_oracle():
    view = _long_ladder()
    assert view.what_if([40_000]).view.engine == "incremental"
    impact = view.what_if([39_999, 40_000, 40_001])
    assert (impact.view.engine, impact.num_newly_cut_off) == ("dfs", 19_998)
    assert impact.view.num_failed == 103


def test_a_change_that_takes_longer_than_allowed_is_refused_and_changes_nothing():
    view = _long_ladder()
    with pytest.raises(SlowError):
        view.change_by_index([39_999, 40_000, 40_001], within=100)
    with pytest.raises(SlowError):
        view.what_if([39_999, 40_000, 40_001], within=10)
    assert (view.num_components, view.num_failed) == (1, 100)
    assert view.change_by_index([40_000], within=100).num_failed == 101
    assert view.change_by_index([39_999, 40_000, 40_001], within=10**6).num_cut_off == 19_998


def test_only_auto_hands_over_to_the_incremental_engine():
    for engine in ("dfs", "recompute"):
        view = numbered_oracle(decomposition_graphs.grid(30, 30), engine=engine).fail(range(100))
        view.prepare_changes()
        assert {view.fail([v]).engine for v in range(200, 400)} == {engine}


def test_a_node_that_fails_again_and_again_counts_once():
    view = numbered_oracle(decomposition_graphs.grid(30, 30), engine="dfs").fail()
    for _ in range(1000):
        view = view.fail([5])
    assert view.what_if_cost < 5
    assert view.recover([5]).num_failed == 0


@pytest.mark.parametrize("argument", ["down", "up", "links_down", "links_up"])
def test_a_bad_index_is_refused_under_its_arguments_name(argument):
    view = _long_ladder()
    with pytest.raises(IndexRangeError, match=f"^{argument} holds the index -1"):
        view.change_by_index(**{argument: [-1]})
    with pytest.raises(ArgumentError, match=f"^{argument} must be a list"):
        view.change_by_index(**{argument: 3})


def test_threads_branch_from_one_view_and_outlive_it():
    oracle = numbered_oracle(decomposition_graphs.grid(60, 60))
    plain = numbered_oracle(decomposition_graphs.grid(60, 60), engine="recompute")
    standing = random.Random(0).sample(range(3600), 1200)
    shared = [oracle.fail(standing)]

    def stream(seed):
        rng, view, failed = random.Random(seed), shared[0], set(standing)
        for _ in range(1500):
            down, up = rng.randrange(3600), rng.randrange(3600)
            view = view.change_by_index([down], [up])
            failed = failed - {up} | {down}
            view.connected_by_index([down], [up])
        return view, failed

    with ThreadPoolExecutor(4) as pool:
        ends = list(pool.map(stream, range(4)))
    shared.clear()
    gc.collect()
    for view, failed in ends:
        assert np.array_equal(view.cut_off_indices(), plain.fail(failed).cut_off_indices())
