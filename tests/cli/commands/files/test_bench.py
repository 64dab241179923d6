import random

import networkx
import pytest

from tests.cli.running import BACKBONE, assert_refused, vfco
from vfco_daemon import Topology
from vfco_daemon.cli.bench.workloads import cutting_sets, random_sets
from vfco_daemon.cli.commands.files import bench

GRAPHS = {
    "grid": networkx.grid_2d_graph(9, 9),
    "hubs": networkx.barabasi_albert_graph(200, 2, seed=1),
    "scattered": networkx.gnm_random_graph(80, 70, seed=1),
    "dense": networkx.random_regular_graph(9, 60, seed=1),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_cutting_sets_really_cut_and_never_repeat(name):
    graph = networkx.convert_node_labels_to_integers(GRAPHS[name])
    sets = cutting_sets(Topology.from_networkx(graph), 4, 30, random.Random(0))
    assert len(set(sets)) == len(sets) >= 20
    assert max(map(len, sets)) <= (9 if name == "dense" else 4)
    for failed in sets:
        before = networkx.node_connected_component(graph, min(failed))
        assert not networkx.is_connected(graph.subgraph(before - failed))


def test_a_small_graph_has_only_so_many_sets():
    topology = Topology.from_networkx(networkx.complete_graph(5))
    sets = random_sets(topology, 4, 100, random.Random(0))
    assert len(sets) == len(set(sets)) == 5
    assert cutting_sets(topology, 4, 100, random.Random(0)) == []


def test_each_engine_is_timed_against_recompute():
    result = vfco("bench", BACKBONE, "--sets", "20", "--json").json
    assert list(result["engines"]) == ["recompute", "dfs", "shortcut"]
    assert result["workloads"]["random"] == {"sets": 20, "largest": 4}
    reference = result["engines"]["recompute"]["cutting"]["update"]["median_seconds"]
    for engine in result["engines"].values():
        times = engine["cutting"]["update"]
        assert 0 < times["median_seconds"] <= times["p99_seconds"] <= times["max_seconds"]
        assert times["speedup"] == pytest.approx(reference / times["median_seconds"])


def test_an_engine_that_hands_over_says_so():
    result = vfco("bench", BACKBONE, "--engines", "shortcut", "--k", "1", "--failures", "3")
    assert "shortcut was served by dfs" in result.out


def test_a_graph_without_cuts_says_so(tmp_path):
    (tmp_path / "pair.txt").write_text("a b\n")
    result = vfco("bench", tmp_path / "pair.txt")
    assert result.status == 0
    assert "Found no cutting failures" in result.out


def test_a_wrong_answer_fails_the_run(monkeypatch):
    build = bench.Oracle.build

    def build_on_other_terminals(topology, k, engine, terminals, progress):
        return build(topology, k, engine, ["Dublin"] if engine == "dfs" else terminals, progress)

    monkeypatch.setattr(bench, "Oracle", type("Wrong", (), {"build": build_on_other_terminals}))
    assert_refused(vfco("bench", BACKBONE, "--engines", "dfs"), "dfs and recompute disagree")
