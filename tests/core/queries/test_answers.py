"""Replies against a search of the surviving graph."""

import random
from itertools import combinations, count

import networkx as nx
import pytest

from tests.core.driving import START, Driver, build
from vfco_daemon import Oracle, Topology
from vfco_daemon.core.messages import CriticalRequest, CutRequest
from vfco_daemon.core.monitor import Timers


class Network:
    """A small random multigraph with some failures, and the definitions by brute force."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.nodes = [f"n{number}" for number in range(rng.randint(4, 9))]
        self.links = {
            f"l{number}": rng.sample(self.nodes, 2)
            for number in range(rng.randint(3, 2 * len(self.nodes)))
        }
        self.terminals = set(rng.sample(self.nodes, rng.choice([0, 1, 2, 3])))
        edges = [(*ends, link) for link, ends in self.links.items()]
        self.log = Driver(build(edges, sorted(self.terminals), self.nodes))
        self.original = self.pieces(set())
        nodes, links = self.some(self.nodes), self.some(self.links)
        self.log.send(down=nodes, links_down=links)
        self.assumed = self.some(self.nodes, 1)
        self.failed = {*nodes, *links, *self.assumed}

    def some(self, items, most=2):
        return self.rng.sample(list(items), self.rng.randint(0, most))

    def ask(self, **fields):
        return self.log.ask(assume_down=self.assumed, **fields)

    def pieces(self, failed):
        graph = nx.Graph(ends for link, ends in self.links.items() if link not in failed)
        graph.add_nodes_from(self.nodes)
        graph.remove_nodes_from(failed)
        return list(nx.connected_components(graph))

    def joined(self, failed):
        return {(u, v) for piece in self.pieces(failed) for u in piece for v in piece}

    def cut_off(self, failed):
        pieces = self.pieces(failed)

        def is_kept(piece):
            if self.terminals:
                return piece & self.terminals
            (home,) = (original for original in self.original if piece <= original)
            return all(len(p) < len(piece) for p in pieces if p <= home and p != piece)

        return {node for piece in pieces if not is_kept(piece) for node in piece}

    def what_if(self, more):
        after = self.failed | set(more)
        parted = {p for p in self.joined(self.failed) - self.joined(after) if after.isdisjoint(p)}
        steiner = any(not self.terminals or self.terminals.issuperset(pair) for pair in parted)
        newly = self.cut_off(after) - self.cut_off(self.failed)
        return {
            "safe": not steiner and not newly,
            "is_cut": bool(parted),
            "is_steiner_cut": steiner,
            "components": len(self.pieces(after)),
            "newly_cut_off": sorted(newly),
            "newly_cut_off_count": len(newly),
        }


@pytest.fixture(scope="module")
def networks():
    return [Network(seed) for seed in range(150)]


def test_connected_components_and_cut_off(networks):
    for network in networks:
        pairs = [(u, v) for u in network.nodes for v in network.nodes]
        joined, pieces = network.joined(network.failed), network.pieces(network.failed)
        assert network.ask(op="connected", pairs=pairs, limit=1)["connected"] == [
            pair in joined for pair in pairs
        ]
        assert network.ask(op="connected", u="n0", v="n1")["connected"] is (("n0", "n1") in joined)
        reply = network.ask(op="components")
        with_terminal = [p for p in pieces if p & network.terminals or not network.terminals]
        assert reply["components"] == len(pieces)
        assert reply["terminal_components"] == len(with_terminal)
        reply, expected = network.ask(op="cut_off", limit=2), network.cut_off(network.failed)
        assert reply["cut_off_count"] == len(expected)
        assert len(expected.intersection(reply["cut_off"])) == len(reply["cut_off"])
        assert len(reply["cut_off"]) == min(2, len(expected))


def test_cut(networks):
    for network in networks:
        for _ in range(5):
            nodes, links = network.some(network.nodes), network.some(network.links)
            reply = network.ask(op="cut", nodes=nodes, links=links)
            reply["newly_cut_off"].sort()
            assert network.what_if(nodes + links).items() <= reply.items()


def test_critical(networks):
    for network in networks:
        counts = {node: network.what_if([node])["newly_cut_off_count"] for node in network.nodes}
        entries = network.ask(op="critical")["critical"]
        ranked = [(entry["node"], entry["newly_cut_off_count"]) for entry in entries]
        assert dict(ranked) == {node: number for node, number in counts.items() if number}
        assert ranked == sorted(ranked, key=lambda entry: -entry[1])


def test_a_plan_has_safe_waves_and_gives_up_only_where_no_wave_exists(networks):
    for network in networks:
        nodes, size = network.rng.sample(network.nodes, 4), network.rng.randint(1, 4)
        reply = network.ask(op="plan", nodes=nodes + nodes[:1], batch_size=size)
        for wave in reply["waves"]:
            assert 1 <= len(wave) <= size
            assert network.what_if(wave)["safe"]
        unsafe = [entry["node"] for entry in reply["unsafe"]]
        assert sorted([node for wave in reply["waves"] for node in wave] + unsafe) == sorted(nodes)
        assert reply["safe"] == (not unsafe)
        for entry in reply["unsafe"]:
            alone = network.what_if([entry["node"]])
            assert not alone["safe"]
            assert sorted(entry["newly_cut_off"]) == alone["newly_cut_off"]
        for length in range(2, size + 1):
            assert not any(network.what_if(wave)["safe"] for wave in combinations(unsafe, length))


def test_a_plan_keeps_redundant_pairs_apart_and_takes_a_hub_with_its_leaf():
    edges = [("root", "s1"), ("root", "s2"), ("s1", "t"), ("s2", "t"), ("root", "hub")]
    log = Driver(build([*edges, ("hub", "leaf")], ["root"]))
    reply = log.ask(op="plan", nodes=["s1", "s2", "leaf", "hub"], batch_size=3)
    assert reply["waves"] == [["hub", "leaf", "s1"], ["s2"]]
    reply = log.ask(op="plan", nodes=["hub", "leaf"])
    assert (reply["waves"], reply["unsafe"][0]["newly_cut_off"]) == ([["leaf"]], ["leaf"])


@pytest.mark.parametrize(("count", "engine"), [(4, "shortcut"), (5, "dfs")])
def test_a_reply_names_the_engine_that_served_the_what_if(count, engine):
    star = Topology.from_edges([("hub", leaf) for leaf in "abcdef"])
    log = Driver(Oracle.build(star, k=4, engine="shortcut", terminals=["hub"]))
    nodes = list("abcdef"[:count])
    assert log.ask(op="cut", nodes=nodes)["engine"] == engine
    assert log.ask(op="plan", nodes=nodes, batch_size=9)["engine"] == engine
    assert log.ask(op="components", assume_down=nodes)["engine"] == engine


def test_a_whole_reply():
    log = Driver()
    log.send(partition=3, down=["b"])
    reply = log.ask(5, op="cut", id=[1], groups=["rack"], limit=0, assume_down=[7])
    assert reply == {
        "engine": "dfs",
        "id": [1],
        "ok": True,
        "safe": False,
        "is_cut": True,
        "is_steiner_cut": False,
        "components": 2,
        "newly_cut_off": [],
        "newly_cut_off_count": 2,
        "as_of": {
            "topology": log.monitor.oracle.topology.hash,
            "offsets": {"3": 0},
            "time": START + 5,
            "failed": 1,
            "stale": False,
            "unknown": 0,
        },
    }
    assert log.ask(6, op="connected", u=7, v="7")["as_of"]["time"] == START + 6


@pytest.mark.parametrize(
    "fields",
    [
        {"op": "connected", "u": "a", "v": "Twin"},
        {"op": "connected", "pairs": [["a", "b"], ["a", 8]]},
        {"op": "cut", "nodes": ["edg"]},
        {"op": "cut", "links": [["core", "far"]]},
        {"op": "cut", "links": ["a3"]},
        {"op": "cut", "groups": [1]},
        {"op": "plan", "nodes": ["edg"]},
        {"op": "critical", "assume_down": ["edg"]},
    ],
)
def test_an_unknown_name_is_never_answered(fields):
    reply = Driver().ask(id=1, **fields)
    assert (reply["id"], reply["ok"], reply["error"]["code"]) == (1, False, "unknown_node")


@pytest.mark.parametrize("op", ["cut", "plan"])
def test_nothing_is_called_safe_on_a_stale_state_unless_that_is_allowed(op):
    log = Driver()
    log.monitor.set_stale("broker", "the broker is silent")
    error = log.ask(op=op, nodes=["far"])["error"]
    assert error["code"] == "stale"
    assert "the broker is silent" in error["message"]
    reply = log.ask(op=op, nodes=["far"], allow_stale=True)
    assert (reply["safe"], reply["as_of"]["stale"]) == (True, True)
    assert log.ask(op="components")["as_of"]["stale"]
    assert log.monitor.prepare(CutRequest(nodes=["far"]), START)().error.code == "stale"


def test_a_prepared_answer_keeps_the_state_that_it_was_given():
    log = Driver()
    expected = log.monitor.answer(CriticalRequest(), START)
    prepared = log.monitor.prepare(CriticalRequest(), START)
    log.send(down=["a"])
    assert log.monitor.answer(CriticalRequest(), START).critical != expected.critical
    assert prepared() == expected


def test_the_oracle_is_updated_once_a_poll_and_only_on_a_change():
    updates, queries = [], []
    log = Driver(timers=Timers(count().__next__, updates.append, queries.append))
    log.monitor.view(START)
    updates.clear()
    for node in ("a", "b", "far"):
        log.send(down=[node])
    log.ask(op="components")
    log.send(down=["a"], source="other")
    log.ask(op="connected", u="a", v="b")
    assert (updates, queries) == ([1], [1, 1])


def test_an_update_that_fails_is_tried_again_and_never_skipped():
    def clock():
        if faults:
            raise faults.pop()
        return 0.0

    faults = [MemoryError()]
    log = Driver(timers=Timers(clock, lambda _: None, lambda _: None))
    log.send(down=["edge"])
    with pytest.raises(MemoryError):
        log.ask(op="components")
    assert log.ask(op="connected", u="core", v="far")["connected"] is False
