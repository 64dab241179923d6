"""The page's drawing and search, against NetworkX and plain counting."""

import random
from collections import Counter

import networkx
import pytest

from vfco_daemon import Oracle, Topology
from vfco_daemon.core.page.answering import answer
from vfco_daemon.core.page.messages import DrawingQuestion, FindQuestion, Picked
from vfco_daemon.core.policy.model import Policy
from vfco_daemon.core.policy.present import Present


def asker(graph, terminals):
    oracle = Oracle.build(Topology.from_networkx(graph), terminals=terminals)
    policy = Policy(oracle)
    return lambda question, down=(): answer(Present.of(policy, oracle.fail(down)), question)


@pytest.mark.parametrize("seed", range(20))
def test_each_node_is_in_one_mark_and_failures_change_only_the_counts(seed):
    chance = random.Random(seed)
    size = chance.choice((5, 30, 300, 1500))
    graph = networkx.gnm_random_graph(size, int(size * chance.uniform(0.8, 2)), seed)
    graph = networkx.relabel_nodes(graph, "n{}".format)
    names = list(graph)
    for name in chance.sample(names, size // 2 * (seed % 2)):
        graph.nodes[name]["groups"] = [f"rack{chance.randrange(4)}"]
    terminals, down, picked = (chance.sample(names, count) for count in (2, size // 5, 2))
    around = chance.sample(names, seed % 3)
    question = DrawingQuestion(around=Picked(around), what_if=Picked(picked), locate=names)
    ask = asker(graph, terminals)
    intact, drawing = ask(question), ask(question, down)

    def cut_off(failed):
        live = graph.subgraph(set(names) - set(failed))
        reached = (networkx.node_connected_component(live, t) for t in terminals if t in live)
        return set(live).difference(*reached)

    mark_of = dict(zip(names, drawing.located, strict=True))
    expected = {"count": names, "down": down, "cut_off": cut_off(down), "picked": picked}
    expected["victims"] = cut_off([*down, *picked]) - cut_off(down)
    for field, nodes in expected.items():
        found = Counter({at: getattr(mark, field) for at, mark in enumerate(drawing.marks)})
        assert found == Counter(map(mark_of.get, nodes))
    pairs = Counter(tuple(sorted(map(mark_of.get, edge))) for edge in graph.edges)
    lines = {(line.u, line.v): line.links for line in drawing.lines}
    assert lines == {(u, v): count for (u, v), count in pairs.items() if u != v}
    for name, distance in networkx.multi_source_dijkstra_path_length(graph, terminals).items():
        mark = drawing.marks[mark_of[name]]
        assert mark.tier == distance if mark.count == 1 else mark.tier <= distance
    assert intact.located == drawing.located
    assert all(drawing.marks[mark_of[name]].count == 1 for name in around)
    assert len(drawing.marks) < 170


@pytest.mark.parametrize(
    ("text", "names"),
    [("zurich", ["Zürich", "x-ZURICH"]), ("ZÜR", ["Zürich", "x-ZURICH"]), ("lodz", ["Łódź"])],
)
def test_search_ignores_case_and_accents(text, names):
    ask = asker(networkx.path_graph(["x-ZURICH", "Zürich", "Łódź"]), [])
    found = ask(FindQuestion(text=text))
    assert ([entry.name for entry in found.matches], found.count) == (names, len(names))
    assert ask(FindQuestion(text=text, limit=0)).count == len(names)
