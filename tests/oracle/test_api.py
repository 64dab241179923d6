"""The Python API: names, links, groups, errors, threads and memory."""

import copy
import inspect
import itertools
import json
import mmap
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from tests.oracle import decomposition_graphs
from tests.oracle.graphs import numbered_oracle
from vfco_daemon import Impact, Oracle, Topology, VfcoError, View


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE


def test_a_number_means_its_name_and_never_an_index(engine):
    oracle = Oracle.build(Topology.from_edges([("7", "0"), ("0", "x")]), engine=engine)
    view = oracle.fail(np.array([0]))
    assert view.component("0") is None
    assert not view.connected(7, "x")
    assert view.connected(np.int64(7), "7")
    assert oracle.fail_by_index([0]).component("7") is None


def test_an_edge_survives_while_any_of_its_links_does(engine):
    links = [("a", "b", "one"), ("a", "b", "two"), ("b", "c", {"id": "three", "groups": ["duct"]})]
    topology = Topology.from_edges(links, nodes={"a": {"groups": ["rack"]}})
    oracle = Oracle.build(topology, engine=engine)
    view = oracle.fail(links=["one"])
    assert view.connected("a", "b")
    assert view.what_if(links=["one"]).safe
    assert view.what_if(links=["two"]).newly_cut_off() == ["a"]
    assert not oracle.fail(links=[("b", "a")]).connected("a", "b")
    assert not oracle.fail_by_index([], topology.link_indices(("a", "b"))).connected("a", "b")
    both = oracle.fail(groups=["duct", "rack"])
    assert both.failed_indices().tolist() == [topology.index("a")]
    assert both.failed_link_indices().tolist() == list(topology.link_indices("three"))
    assert not both.connected("b", "c")


@pytest.mark.parametrize("n", [0, 1, 5])
def test_a_graph_with_no_edges(engine, n):
    topology = Topology.from_edges(np.empty((0, 2), int), num_nodes=n)
    view = Oracle.build(topology, engine=engine).fail(range(n)[:1])
    assert (view.num_components, view.cut_off(), view.critical()) == (max(0, n - 1), [], [])
    assert view.connected_by_index([], []).shape == (0,)


def test_auto_labels_again_only_when_much_has_failed():
    oracle = numbered_oracle(decomposition_graphs.grid(100, 100))
    assert (oracle.engine, oracle.requested_engine) == ("dfs", "auto")
    assert oracle.fail(range(100)).engine == "dfs"
    assert oracle.fail(range(5000)).engine == "recompute"
    assert (
        numbered_oracle(decomposition_graphs.grid(100, 100), engine="dfs").fail(range(5000)).engine
        == "dfs"
    )


@pytest.mark.parametrize("dtype", [np.int8, np.uint16, np.int32, np.int64, np.uint64, ">i4"])
def test_batches_take_any_integer_array(dtype):
    view = numbered_oracle(decomposition_graphs.grid(6, 1)).fail([2])
    us = np.array([[0, 9, 1], [2, 9, 3]], dtype)[:, ::2]
    answers = view.connected_by_index(us, [[1, 5], [2, 5]])
    assert answers.dtype == np.bool_
    assert answers.tolist() == [[True, False], [False, True]]


BAD_NAMES = [None, 1.0, True, b"1", [1], -1, 9, 2**70, "", "nope", "\ud800", object()]
BAD_LISTS = [None, 3, "12", b"12", np.zeros((2, 2), int), np.array([0.0]), np.array(1)]
BAD_INDICES = [[-1], [9], [2**31], [2**63], [2**70], [-(2**70)], [0.0], [None], ["1"], [True]]
BAD_INDICES += [np.array([2**32 + 1]), np.array([2**63], np.uint64), np.array([-1], np.int32)]


def test_bad_arguments_raise_the_packages_errors(engine):
    oracle = numbered_oracle(decomposition_graphs.grid(3, 3), engine=engine)
    view = oracle.fail([4])
    calls = []
    for name in BAD_NAMES:
        calls += [(view.connected, name, 0), (view.connected, 4, name), (view.component, name)]
        calls += [(view.is_cut_off, name), (oracle.fail, [name]), (oracle.is_safe, [name])]
        calls += [(oracle.fail, [], [name]), (oracle.fail, [], [(0, name)])]
        calls += [(oracle.fail, [], [], [name]), (oracle.fail, [], [], [], name)]
    for bad in BAD_LISTS:
        calls += [(oracle.fail, bad), (view.what_if, [], bad), (oracle.fail_by_index, bad)]
        calls += [(view.connected_by_index, bad, [0])]
    for bad in BAD_INDICES:
        calls += [(oracle.fail_by_index, bad), (view.connected_by_index, [0], bad)]
    for limit in -1, 1.5, "3", True:
        calls += [
            (view.cut_off, limit),
            (view.critical, limit),
            (view.what_if().newly_cut_off, limit),
        ]
    calls += [(oracle.fail, [], [(0, 8)]), (oracle.fail_by_index, [], [12])]
    calls += [(view.connected_by_index, [0, 1], [0]), (view.connected_by_index, [[0], [1, 2]], [0])]
    calls += [(Oracle.build, None), (Oracle.open, None), (oracle.save, 3)]
    for options in (
        (0,),
        (1.5,),
        (True,),
        (4, "fast"),
        (4, None),
        (4, engine, "0"),
        (4, engine, [9]),
    ):
        calls.append((Oracle.build, oracle.topology, *options))
    for function, *arguments in calls:
        with pytest.raises(VfcoError):
            function(*arguments)
            pytest.fail(f"{function.__name__}{arguments} was accepted")


def test_half_made_objects_cannot_be_had():
    oracle = numbered_oracle(decomposition_graphs.grid(3, 3))
    for kind in Oracle, View, Impact:
        for arguments in (), (None,), (None, None, None):
            with pytest.raises(TypeError):
                kind.__new__(kind, *arguments)
    with pytest.raises(TypeError):
        copy.copy(oracle.fail())


def test_only_shortcut_has_a_decomposition(engine):
    oracle = numbered_oracle(decomposition_graphs.grid(3, 3), engine=engine)
    assert hasattr(oracle, "decomposition") == (engine == "shortcut")


def test_a_bag_out_of_range_is_an_error():
    tree = numbered_oracle(decomposition_graphs.grid(300, 1), engine="shortcut").decomposition
    for bad in -1, -2, len(tree.parent), 2**70, None, "0", 0.0, True:
        with pytest.raises(VfcoError):
            tree.bag(bad)
    assert tree.bag(np.uint8(255)).tolist() == tree.bag(255).tolist() != []


def test_many_servers_with_distinct_links_stay_joined_by_a_shared_switch():
    servers = [f"s{i}" for i in range(20_000)]
    links = [(s, other) for s in servers for other in ("left", "right", f"{s}-console")]
    topology = Topology.from_edges(links, nodes={s: {"transit": False} for s in servers})
    oracle = Oracle.build(topology)
    assert not oracle.is_cut(["left"])
    assert oracle.is_cut(["left"], links=[("s7", "right")])


def test_stats_are_json_and_progress_runs_to_its_end(engine):
    steps = []
    oracle = numbered_oracle(
        decomposition_graphs.grid(9, 9), engine=engine, progress=lambda *s: steps.append(s)
    )
    stats = json.loads(json.dumps(oracle.stats()))
    assert (stats["nodes"], stats["edges"], stats["components"]) == (81, 144, 1)
    assert [step[0] for step in steps] == [*stats["build_seconds_by_phase"], "done"]
    assert [step[1:] for step in steps] == [(i, len(steps) - 1) for i in range(len(steps))]


def test_views_stay_as_they_were_under_many_threads(engine):
    graph = decomposition_graphs.grid(300, 3)
    oracle, plain = (
        numbered_oracle(graph, engine=engine),
        numbered_oracle(graph, engine="recompute"),
    )
    us, vs = np.random.default_rng(0).integers(0, 900, (2, 3000))

    def work(seed):
        rng = random.Random(seed)
        rows = [3 * rng.randrange(300) for _ in range(40)]
        sets = [[row, row + 1, row + 2, rng.randrange(900)] for row in rows]
        views = [oracle.fail(s, tradeoff=rng.choice(("query", "update"))) for s in sets]
        for failed, view in zip(sets, views, strict=True):
            expected = plain.fail(failed)
            assert (view.connected_by_index(us, vs) == expected.connected_by_index(us, vs)).all()
            assert view.cut_off() == expected.cut_off()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(8)))


@pytest.mark.parametrize("engine", ["shortcut", "dfs"])
def test_a_view_of_failed_hubs_holds_nothing_for_each_leaf(engine):
    leaves = 50_000
    oracle = numbered_oracle(decomposition_graphs.biclique(4, leaves), engine=engine)
    before = resident_bytes()
    views = [oracle.fail(range(4)) for _ in range(2000)]
    counts = {(view.num_components, view.num_cut_off, len(view.cut_off(5))) for view in views}
    assert counts == {(leaves, leaves, 5)}
    assert resident_bytes() - before < len(views) * leaves // 2
    assert oracle.fail(range(3)).num_components == 1


def test_a_method_called_on_its_class_is_an_error_and_no_crash():
    oracle = numbered_oracle(decomposition_graphs.grid(3, 3))
    for kind in Oracle, View, Impact, type(oracle.topology.names):
        members = [getattr(kind, name) for name in dir(kind) if not name.startswith("_")]
        compiled = [m for m in members if callable(m) and inspect.ismethoddescriptor(m)]
        assert compiled
        for method, count in itertools.product(compiled, range(1, 4)):
            with pytest.raises(TypeError):
                method(*[["1"]] * count)
    assert "links" in inspect.signature(oracle.fail).parameters


@pytest.mark.parametrize("spines", [9, 16, 40])
def test_the_leaves_of_a_wide_fabric_are_not_handled_one_by_one(spines):
    leaves = 20_000
    oracle = numbered_oracle(decomposition_graphs.biclique(spines, leaves))
    before = resident_bytes()
    views = [oracle.fail(range(spines)) for _ in range(500)]
    assert {view.num_components for view in views} == {leaves}
    assert resident_bytes() - before < len(views) * leaves
    for spare in range(spines):
        assert oracle.fail(set(range(spines)) - {spare}).num_components == 1


@pytest.mark.parametrize("count", [0, 4, 300, 5000])
def test_a_batch_on_a_large_graph_agrees_with_single_queries(count):
    rng = np.random.default_rng(count)
    n = 70_001
    pairs = np.column_stack((np.arange(n), np.arange(n) + rng.integers(-40, 40, n))).clip(0, n - 1)
    pairs = np.vstack((pairs, rng.integers(0, n, (n // 8, 2))))
    view = numbered_oracle((n, pairs)).fail(rng.integers(0, n, count))
    us = np.arange(n)
    for vs in us, np.roll(us, 1), rng.permutation(n):
        expected = list(map(view.connected, us.tolist(), vs.tolist()))
        assert view.connected_by_index(us, vs).tolist() == expected


def test_any_name_is_found_in_a_table_too_large_for_the_cache():
    names = [f"r{'é' * (i % 7 == 0)}{i}" for i in range(30_000)]
    oracle = Oracle.build(Topology.from_edges(itertools.pairwise(names)))
    view = oracle.fail(names[1:80:2])
    assert view.failed_indices().tolist() == list(range(1, 80, 2))
    assert view.connected(names[80], names[-1])
    assert not view.connected(names[78], names[-1])
    for bad in "", "absent", "\ud800", None, 5:
        with pytest.raises(VfcoError):
            view.connected(names[1], bad)


def test_a_groups_indices_are_never_read_as_names_made_of_digits():
    edges = [(2, 1, {"id": 2, "groups": ["duct"]}), (1, 0, {"id": 0}), (0, 9, {"id": 1})]
    topology = Topology.from_edges(edges, {2: {"groups": ["rack"]}})
    oracle, duct, rack = Oracle.build(topology), topology.groups["duct"], topology.groups["rack"]
    assert duct.links != (2,) and rack.nodes != (2,)
    for view in oracle.fail(links=duct.links), oracle.fail(links=list(duct.links)):
        assert (view.connected(2, 1), view.connected(1, 9)) == (False, True)
    assert topology.names.take(oracle.fail(rack.nodes).failed_indices()) == ["2"]
    for wrong in {"nodes": duct.links}, {"links": rack.nodes}:
        with pytest.raises(VfcoError, match="other members"):
            oracle.fail(**wrong)


def test_objects_say_what_they_are():
    topology = Topology.from_edges([("gw", "a"), ("a", "b"), ("b", "c")])
    oracle = Oracle.build(topology, terminals=["gw"])
    impact = oracle.fail().what_if(["a"])
    assert repr(topology) == f"<Topology {topology.hash[:8]} of 4 nodes, 3 links and 0 groups>"
    assert repr(oracle) == "<Oracle of 4 nodes and 1 terminal, by dfs, k=4>"
    assert repr(impact) == "<Impact: not safe, 2 newly cut off>"
    assert repr(impact.view) == (
        "<View of 1 failed node and 0 failed links: 2 components, 2 cut off, by dfs>"
    )
