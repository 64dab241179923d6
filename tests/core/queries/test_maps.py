import networkx as nx
import pytest

from tests.core.driving import START, Driver, build
from vfco_daemon.core.queries.maps import draw_map, search
from vfco_daemon.errors import UnknownNameError


def drawn(log, **options):
    monitor = log.monitor
    return draw_map(monitor.oracle, monitor.view(START), monitor.as_of(START), **options)


def test_a_small_network_is_drawn_whole_with_its_states():
    log = Driver()
    log.send(down=["edge"], links_down=["a1", ["a", "b"]])
    result = drawn(log, assume_down=["b"])
    assert result.complete
    assert {node.name: node.state for node in result.nodes} == {
        "core": "up",
        "a": "up",
        "b": "assumed_down",
        "7": "would_be_cut_off",
        "edge": "failed",
        "far": "cut_off",
    }
    troubled = {frozenset((e.u, e.v)): e.state for e in result.edges if e.state != "up"}
    assert troubled == {frozenset(("core", "a")): "degraded", frozenset("ab"): "failed"}
    assert [node.name for node in result.nodes if node.terminal] == ["core"]


@pytest.mark.parametrize("focus", [[], [700]])
def test_a_large_network_is_drawn_around_what_matters(focus):
    graph = nx.barabasi_albert_graph(1_000, 2, seed=1)
    log = Driver(build(graph.edges))
    log.send(down=[0, 999])
    result = drawn(log, focus=focus, limit=40)
    shown = {int(node.name) for node in result.nodes}
    assert (len(shown), result.complete) == (40, False)
    # The hub, node 0, must leave room for the neighbours of the other failure.
    assert shown >= ({700, *graph[700]} if focus else {0, 999, *graph[999]})
    edges = {frozenset((int(edge.u), int(edge.v))) for edge in result.edges}
    assert edges == set(map(frozenset, graph.subgraph(shown).edges))
    for node in result.nodes:
        assert node.hidden == len(set(graph[int(node.name)]) - shown)


def test_a_healthy_network_is_drawn_around_its_terminals():
    log = Driver(build(nx.path_graph(100).edges, [50]))
    assert {node.name for node in drawn(log, limit=3).nodes} == {"49", "50", "51"}


def test_the_edges_of_a_dense_network_are_bounded():
    result = drawn(Driver(build(nx.complete_graph(60).edges)), limit=60)
    assert (len(result.edges), result.complete) == (1_200, False)


def test_an_unknown_focus_is_an_error():
    with pytest.raises(UnknownNameError):
        drawn(Driver(), focus=["nowhere"])


def test_search_finds_labels():
    log = Driver()
    log.send(down=["a"])
    (node,) = search(log.monitor.oracle, log.monitor.view(START), "aach").matches
    assert (node.name, node.label, node.position) == ("a", "Aachen", (6.0, 50.5))
    assert (node.state, node.transit) == ("failed", True)
