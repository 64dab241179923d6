import fnmatch
import random

import networkx as nx
import pytest

from vfco_daemon import Oracle, Topology
from vfco_daemon.errors import AmbiguousNameError, ArgumentError, LimitError, UnknownNameError

NETWORK = """
nodes:
  gw: {attributes: {Role: Gateway, Status: active, Site: "Paris, France"}, aliases: [gw.example]}
  a: {label: Zürich, attributes: {Role: leaf, Tags: "oob,legacy", Site: "Lyon, France"}}
  b: {attributes: {role: leaf, Tags: [legacy, new], Status: planned, Primary IP: 10.0.0.2/24}}
  Role=leaf: {groups: [rack], aliases: [twin]}
  c: {groups: [rack], aliases: [twin]}
links:
  - {ends: [gw, a], id: L1, ports: [GigabitEthernet0/1, eth1], attributes: {Status: planned}}
  - {ends: [gw, a], id: L2, groups: [rack]}
  - {ends: [gw, b], attributes: {Medium: radio}}
  - [b, c]
  - [c, Role=leaf]
"""


@pytest.fixture
def topology(load):
    return load(NETWORK, "network.yaml")


def picked(topology, selectors, **options):
    found = topology.select(selectors, **options)
    links = [
        topology.link_id(link) or "-".join(topology.names.take(topology.link_nodes(link)))
        for link in found.links
    ]
    return " ".join(topology.names.take(found.nodes) + links)


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ("Role=leaf", "Role=leaf"),
        ("ROLE = LEAF", "a b"),
        ("role=gateway,le*", "gw a b"),
        ("role=gateway,tags=new", "gw b"),
        ("Tags=legacy", "a b"),
        ("Tags=oob", "a"),
        ("Site=paris, france", "gw"),
        ("primary_ip=10.*", "b"),
        ("name=zu\u0308*", "a"),
        ("name=*.example", "gw"),
        ("gw.example", "gw"),
        ("group=RACK", "Role=leaf c L2"),
        ("Status=planned", "b L1"),
        ("node.Status=planned", "b"),
        ("link.Status=planned", "L1"),
        ("medium=radio", "gw-b"),
        ("gw:Gi0/1", "L1"),
        (["c", "L2", "a", "c"], "a c L2"),
        ([], ""),
    ],
)
def test_what_a_selector_picks(topology, selector, expected):
    assert picked(topology, selector) == expected
    assert picked(Topology.from_arrays(topology.to_arrays()), selector) == expected


@pytest.mark.parametrize(
    ("selectors", "message"),
    [
        ("Role=gatway", "values of 'Role' are .*did you mean 'Gateway'"),
        ("Role=gateway,nothing", "picks nothing"),
        ("Role=", "picks nothing"),
        ("Rolle=leaf", "no attribute 'Rolle'.*did you mean '[Rr]ole'"),
        ("Role!=leaf", "is no selector"),
        (["Role=gateway", "le*"], r"write 'Role=le\*'"),
        ("g*", r"write 'name=g\*'"),
        ("rack", "write 'group=rack'"),
        ("Tags=leg?cy", "picks nothing"),
    ],
)
def test_a_selector_that_picks_nothing_says_why(topology, selectors, message):
    with pytest.raises(UnknownNameError, match=message):
        topology.select(selectors)


def test_other_refusals(topology):
    with pytest.raises(AmbiguousNameError, match="alias of 2 nodes"):
        topology.select("twin")
    with pytest.raises(UnknownNameError, match="only links"):
        topology.select("Medium=radio", links=False)
    with pytest.raises(LimitError):
        topology.select([f"name={'*' * count}" for count in range(1, 1100)])
    for wrong in (7.5, [None], [["a"]]):
        with pytest.raises(ArgumentError):
            topology.select(wrong)


def test_terminals_take_selectors_and_a_selection_serves_as_names(topology, tmp_path):
    Oracle.build(topology, terminals=["Status=planned", "gw"]).save(tmp_path / "index")
    oracle = Oracle.open(tmp_path / "index")
    assert oracle.terminals == ("gw", "b")
    chosen = oracle.topology.select(["link.status=planned", "L2"])
    assert oracle.fail(chosen.nodes, chosen.links).cut_off() == ["a"]


def test_patterns_agree_with_fnmatch():
    chance = random.Random(1)
    for letters in ("abA", "abß"):
        texts = ["".join(chance.choices(letters, k=chance.randint(1, 9))) for _ in range(1500)]
        nodes = {f"{text}{i}": {"word": text} for i, text in enumerate(texts)}
        topology = Topology.from_edges([], nodes)
        for _ in range(40):
            pattern = "".join(chance.choices("ab*s*1", k=chance.randint(1, 6)))
            for attribute, values in (("word", texts), ("name", nodes)):
                fitting = [fnmatch.fnmatchcase(value.casefold(), pattern) for value in values]
                try:
                    found = topology.select(f"{attribute}={pattern}").nodes
                except UnknownNameError:
                    found = ()
                assert list(found) == [i for i, fits in enumerate(fitting) if fits]


def test_many_stars_are_no_trouble():
    topology = Topology.from_edges([], {"n": {"word": "a" * 5000}})
    with pytest.raises(UnknownNameError):
        topology.select("word=" + "*a" * 2000 + "*b*")


def test_attributes_of_other_formats_leave_the_hash_alone(load):
    graph = nx.path_graph("abc")
    plain = load("\n".join(nx.generate_graphml(graph)), "plain.graphml")
    graph.nodes["b"]["Country"] = "Peru"
    graph.edges["a", "b"]["speed"] = 10
    described = load("\n".join(nx.generate_graphml(graph)), "described.graphml")
    assert picked(described, ["country=peru", "speed=10"]) == "b a-b"
    assert described.hash == plain.hash
    assert load(NETWORK, "a.yaml").hash != load(NETWORK.replace("oob", "new"), "a.yaml").hash
