"""Plans and lists that are long enough for the ways in which they are cut short."""

import json
import random

import networkx as nx
import pytest

from tests.core.driving import Driver, build
from tests.core.queries.test_answers import Network
from vfco_daemon.core.messages import CutOffReply, encode
from vfco_daemon.core.queries import planning
from vfco_daemon.core.queries.long_lists import CHUNK, decode_in_chunks, encode_in_chunks
from vfco_daemon.core.queries.planning import plan_waves
from vfco_daemon.core.queries.stopping import UnwantedError, run_until
from vfco_daemon.core.wire.decoding import decode_request


class Metered:
    """A view that adds up the lengths of the what-ifs that it is asked."""

    def __init__(self, view):
        self.view, self.checked = view, 0

    def what_if(self, nodes):
        self.checked += len(nodes)
        return self.view.what_if(nodes)

    def __getattr__(self, name):
        return getattr(self.view, name)


def names(count, prefix="n"):
    return [f"{prefix}{number}" for number in range(count)]


def chain(nodes):
    return list(nx.utils.pairwise(["root", *nodes, "tail"]))


NODES = names(1000)
STAR = [("root", node) for node in NODES]
TWINS = [*STAR, *((node, f"host{number // 2}") for number, node in enumerate(NODES))]


@pytest.mark.parametrize(
    ("edges", "terminals", "nodes", "size", "waves"),
    [
        (STAR, ["root"], NODES, 1000, [1000]),
        (STAR, ["root"], NODES, 600, [600, 400]),
        ([*STAR, ("n0", "host")], ["root"], NODES, 1000, [999]),
        (TWINS, ["root"], NODES[::2] + NODES[1::2], 1000, [500, 500]),
        (chain(NODES), ["root"], NODES, 1000, []),
        (chain(NODES), ["root", "tail"], NODES, 1000, []),
        (chain(NODES), None, NODES, 1000, []),
        (chain(NODES), ["root"], [*NODES, "tail"], 900, [900]),
    ],
)
def test_the_work_of_a_plan_is_linear(edges, terminals, nodes, size, waves):
    oracle = build(edges, terminals)
    view = Metered(oracle.fail())
    assert list(map(len, plan_waves(oracle, view, nodes, size)[0])) == waves
    assert view.checked < 20 * len(nodes)


def test_long_waves_are_safe_by_a_search_of_the_graph():
    for seed in range(20):
        rng = random.Random(seed)
        graph = nx.Graph([("root", node) for node in names(200)])
        graph.add_edges_from(
            (host, node) for host in names(30, "h") for node in rng.sample(names(200), 2)
        )
        nodes, size = rng.sample(names(200), 200), rng.choice([40, 150, 200])
        oracle = build(list(graph.edges), ["root"])
        waves, unsafe = plan_waves(oracle, view=oracle.fail(), nodes=nodes, batch_size=size)
        assert (sorted(node for wave in waves for node in wave), unsafe) == (sorted(nodes), [])
        assert len(waves) <= 200 // size + 2
        for wave in waves:
            assert len(wave) <= size
            assert nx.is_connected(nx.restricted_view(graph, wave, []))


def test_the_longest_bundle_goes_first_though_its_node_cuts_nothing_off():
    log = Driver(build([("a", "b"), ("a", "c"), ("b", "d"), ("c", "e")], ["b", "c"]))
    reply = log.ask(op="plan", nodes=list("abcde"), batch_size=3)
    assert reply["waves"] == [["a", "c", "e"], ["b", "d"]]


def test_a_whole_list_goes_at_once_only_if_both_views_allow(monkeypatch):
    monkeypatch.setattr(planning, "_LONG_LIST", 0)
    for seed in range(100):
        network = Network(seed)
        oracle, nodes = network.log.monitor.oracle, network.rng.sample(network.nodes, 3)
        failures = [set(), set(network.some(network.nodes))]
        plain, suspected = map(oracle.fail, failures)
        waves, _ = plan_waves(oracle, plain, nodes, 3, suspected=suspected)
        for network.failed in failures:
            assert all(network.what_if(wave)["safe"] for wave in waves)


@pytest.mark.parametrize(("limit", "longest"), [(1000, 10), (3, 3), (20_000, 20)])
def test_the_unsafe_nodes_share_a_budget_of_names_and_keep_whole_counts(limit, longest):
    unsafe = Driver(build(chain(NODES), ["root"])).ask(op="plan", nodes=NODES, limit=limit)[
        "unsafe"
    ]
    for number, entry in enumerate(unsafe):
        beyond = {*NODES[number + 1 :], "tail"}
        assert entry["newly_cut_off_count"] == len(beyond)
        assert len(beyond.intersection(entry["newly_cut_off"])) == min(longest, len(beyond))
    assert len(unsafe) == len(NODES)


def test_short_lists_leave_their_share_to_a_long_one():
    hosts = [*((node, f"host-{node}") for node in NODES), *(("n0", h) for h in names(999, "h"))]
    unsafe = Driver(build(STAR + hosts, ["root"])).ask(op="plan", nodes=NODES)["unsafe"]
    assert [len(entry["newly_cut_off"]) for entry in unsafe] == [1000] + [1] * 999


def test_a_plan_stops_once_it_is_unwanted():
    oracle = build(STAR, ["root"])
    view = Metered(oracle.fail())
    with pytest.raises(UnwantedError):
        run_until(lambda: view.checked >= 10, lambda: plan_waves(oracle, view, NODES, 1))
    assert view.checked == 10


def test_lists_of_several_chunks_are_whole():
    nodes = names(2 * CHUNK + 1)
    log = Driver(build(chain(nodes), ["root"]))
    beyond = {*nodes[1:], "tail"}
    assert set(log.ask(op="cut", nodes=["n0"], limit=9999)["newly_cut_off"]) == beyond
    assert set(log.ask(op="cut_off", assume_down=["n0"], limit=9999)["cut_off"]) == beyond
    entries = log.ask(op="critical", limit=9999)["critical"]
    ranked = [(each["node"], each["newly_cut_off_count"]) for each in entries]
    assert ranked == list(zip(["root", *nodes], range(len(nodes) + 1, 0, -1), strict=True))


@pytest.mark.parametrize("length", [0, CHUNK, CHUNK + 1, 2 * CHUNK])
def test_a_reply_in_chunks_is_the_same_bytes(length):
    as_of = Driver().monitor.as_of(0)
    reply = CutOffReply([0] * length, True, names(length, 'é"'), 1, engine="dfs", as_of=as_of)
    assert encode_in_chunks(reply) == encode(reply)


PAIRS = [[f"é{number}", number] for number in range(2 * CHUNK + 1)]


@pytest.mark.parametrize(
    "fields",
    [
        {"id": {"a": 1}, "after": {"0": 3}, "assume_down": ["a"]},
        {"pairs": [*PAIRS, ["a"]]},
        {"pairs": {"a": PAIRS}},
        {"pairs": [[1, 2]] * 200_001},
        {"u": "a", "v": "b"},
        {"op": "cut", "nodes": []},
        {"asume_down": ["a"]},
        {"TWICE": []},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_a_request_in_chunks_is_the_same_request_or_refusal(fields):
    text = json.dumps({"op": "connected", "pairs": PAIRS, **fields}).replace("TWICE", "pairs")
    assert decode_in_chunks(text.encode()) == decode_request(text.encode())
