import pickle
import random

import networkx as nx
import numpy as np
import pytest

from tests.topology.samples import links_of
from vfco_daemon.errors import (
    AmbiguousNameError,
    IndexFileError,
    UnknownNameError,
    VfcoError,
)
from vfco_daemon.topology import Group, Topology

EDGES = [
    ("a", "b"),
    ("b", "c", "x"),
    ("c", "b", {"id": "y", "groups": ["duct"]}),
    ("c", "d", {"source_port": "e1", "target_port": "e2"}),
]
NODES = {
    "a": {"label": "Paris", "terminal": True, "position": (2.3, 48.8)},
    "b": {"label": "Twin", "groups": "duct, rack"},
    "c": {"label": "Twin"},
    "d": {"label": "a", "transit": False},
}


def rich():
    return Topology.from_edges(EDGES, NODES)


def stored(topology):
    arrays = topology.to_arrays()
    return Topology.from_arrays({k: np.frombuffer(a.tobytes(), a.dtype) for k, a in arrays.items()})


@pytest.mark.parametrize(
    "topology", [rich(), stored(rich()), stored(stored(rich())), pickle.loads(pickle.dumps(rich()))]
)
def test_everything_is_kept(topology):
    assert list(topology.names) == ["a", "b", "c", "d"]
    assert (topology.num_nodes, topology.num_edges, topology.num_links) == (4, 3, 4)
    assert topology.link_ends.tolist() == [[0, 1], [1, 2], [1, 2], [2, 3]]
    assert [topology.link_id(i) for i in range(4)] == [None, "x", "y", "c:e1--d:e2"]
    assert topology.link_indices("d:e2") == (3,)
    assert topology.link_indices(["Paris", "b"]) == (0,)
    assert dict(topology.groups) == {"duct": Group((1,), (2,)), "rack": Group((1,), ())}
    assert (topology.terminals, topology.non_transit.tolist()) == (("a",), [3])
    assert (topology.label(0), topology.position(0)) == ("Paris", (2.3, 48.8))
    assert topology.position(1) is None
    assert topology.hash == rich().hash


def test_an_id_wins_over_a_label_and_a_shared_label_lists_its_nodes():
    topology = rich()
    assert (topology.index("a"), topology.index("Paris"), topology.find("Twin")) == (0, 0, None)
    with pytest.raises(AmbiguousNameError, match="'b', 'c'"):
        topology.index("Twin")


@pytest.mark.parametrize("size", [10, 3000])
@pytest.mark.parametrize("slip", ["leaf7", "laef-7", "LEAF-7", "leaf-7.example.net"])
def test_a_misspelt_name_gets_a_suggestion(size, slip):
    topology = Topology.from_edges([("spine", f"leaf-{i}") for i in range(size)])
    with pytest.raises(UnknownNameError, match=r"did you mean 'leaf-7'\?"):
        topology.index(slip)


def test_unknown_links_and_groups_are_named():
    topology = rich()
    with pytest.raises(UnknownNameError, match="no link between 'a' and 'c'"):
        topology.link_indices(("a", "c"))
    with pytest.raises(UnknownNameError, match=r"^unknown group 'rak'; did you mean 'rack'"):
        topology.groups["rak"]
    assert topology.groups.get("rak") is None
    assert topology.find_links("z") == topology.find_links(("a", "z")) == ()


def test_nodes_are_numbered_by_name_only_if_the_names_are_0_to_n():
    for edges in ([("2", 0), (1, "2")], np.array([[2, 0], [1, 2]], np.uint8)):
        topology = Topology.from_edges(edges)
        assert topology.names.numbered
        assert topology.link_ends.tolist() == [[0, 2], [1, 2]]
    assert list(Topology.from_edges([("1", "00")]).names) == ["1", "00"]
    assert list(Topology.from_edges(np.array([[3, 1], [1, 2]])).names) == ["3", "1", "2"]
    assert list(Topology.from_edges(np.array([[2**62, 1]])).names) == [str(2**62), "1"]
    assert Topology.from_edges(np.array([[1, 0]]), num_nodes=5).num_nodes == 5
    assert stored(Topology.from_edges([])).num_nodes == 0


@pytest.mark.parametrize("seed", range(30))
def test_links_agree_with_brute_force(seed):
    rng = random.Random(seed)
    cables = [(*rng.sample("abcdef", 2), f"c{i}") for i in range(rng.randrange(1, 25))]
    topology = Topology.from_edges(cables + [(b, a, id) for a, b, id in cables[::2]])
    ends = {id: tuple(sorted(map(topology.index, (a, b)))) for a, b, id in cables}
    assert topology.num_links == len(cables)
    for a, b, id in cables:
        (link,) = topology.link_indices(id)
        assert topology.link_nodes(link) == tuple(topology.link_ends[link]) == ends[id]
        parallel = {other for other in ends if ends[other] == ends[id]}
        assert set(map(topology.link_id, topology.link_indices((b, a)))) == parallel
    for _ in range(10):
        down = rng.choices(list(ends), k=rng.randrange(2 * len(ends)))
        dead = set(ends.values()) - {pair for id, pair in ends.items() if id not in down}
        links = [link for id in down for link in topology.link_indices(id)]
        assert topology.dead_edges(links).tolist() == sorted(map(list, dead))


def test_a_repeat_that_says_less_does_not_keep_an_edge_alive():
    ports = {"source_port": "e1", "target_port": "e1"}
    topology = Topology.from_edges(
        [("a", "b"), ("a", "b", {"id": "x", **ports}), ("b", "a", {"groups": "g", **ports})]
    )
    assert topology.dead_edges(topology.link_indices("x")).tolist() == [[0, 1]]
    assert topology.groups["g"].links == (0,)


def test_a_shared_id_means_all_its_links():
    topology = Topology.from_edges([("a", "b", "x"), ("b", "c", "x")])
    assert topology.link_indices("x") == (0, 1)
    assert [topology.link_indices(topology.link_id(i)) for i in (0, 1)] == [(0,), (1,)]
    assert "share an id" in topology.warnings[0]


def test_the_hash_follows_whatever_changes_an_answer():
    changes = [{"label": "L"}, {"transit": False}, {"terminal": True}, {"groups": "g"}]
    topologies = [Topology.from_edges(EDGES, {"b": change}) for change in [{}, *changes]]
    topologies += [Topology.from_edges([*EDGES, more]) for more in (("a", "c"), ("a", "b", "z"))]
    topologies += [Topology.from_edges([("A", "b"), *EDGES[1:]])]
    assert len({topology.hash for topology in topologies}) == len(topologies)
    assert Topology.from_edges(EDGES, {"b": {"position": (1, 2)}}).hash == topologies[0].hash


def test_networkx_graphs_of_every_class():
    edges = [("a", "b"), ("b", "a"), ("b", "c")]
    for kind, links in [(nx.Graph, 2), (nx.DiGraph, 2), (nx.MultiGraph, 3), (nx.MultiDiGraph, 2)]:
        assert Topology.from_networkx(kind(edges)).num_links == links
    assert links_of(Topology.from_networkx(nx.grid_2d_graph(1, 2))) == ["(0, 0)-(0, 1)"]
    with pytest.raises(VfcoError, match="'1' is declared twice"):
        Topology.from_networkx(nx.Graph([(1, "1")]))


def test_search():
    topology = Topology.from_edges(
        [("leaf-10", "LEAF-1"), ("leaf-1", "x")], {"x": {"label": "Évry"}}
    )
    assert topology.search("leaf-1", 5) == [2, 0, 1]
    assert topology.search("leaf-1", 1) == [2]
    assert topology.search("év", 5) == [3]
    assert Topology.from_edges([], num_nodes=200).search("12", 3) == [12, 120, 121]


def test_a_plain_graph_stores_little_beyond_its_rows():
    topology = Topology.from_edges(np.arange(20_000).reshape(-1, 2), num_nodes=20_000)
    assert set(topology.to_arrays()) == {"about", "indptr", "indices", "first_edge"}


def test_missing_arrays_and_later_versions_are_refused():
    arrays = rich().to_arrays()
    with pytest.raises(IndexFileError, match="damaged"):
        Topology.from_arrays({key: arrays[key] for key in arrays if key != "indices"})
    with pytest.raises(IndexFileError, match="version 2"):
        Topology.from_arrays({**arrays, "about": np.frombuffer(b'{"version": 2}', np.uint8)})


ODD = [None, True, 1.5, -1, 10**5000, "\ud800", "", b"ab", object(), [None], [[]], {1: 2}]
ODD += [np.array(1), np.zeros((2, 2)), np.array([[0, -1]]), np.zeros((2, 4), int), [[1], [1, 2]]]


@pytest.mark.parametrize("value", ODD, ids=range(len(ODD)))
def test_every_bad_argument_gets_our_error(value):
    topology = rich()
    calls = [
        lambda: Topology.from_edges(value),
        lambda: Topology.from_edges(value, num_nodes=3),
        lambda: Topology.from_edges([(0, 5)], num_nodes=5 if value is None else value),
        lambda: Topology.from_edges([(value, None)]),
        lambda: Topology.from_networkx(value),
        lambda: Topology.from_arrays(value),
        lambda: Topology.load(value),
        *(
            lambda option=option: Topology.load("/no/such/file", **{option: value})
            for option in ("format", "columns", "where", "header", "delimiter", "encoding")
        ),
        lambda: topology.index(value),
        lambda: topology.label(value),
        lambda: topology.position(value),
        lambda: topology.link_id(value),
        lambda: topology.link_nodes(value),
        lambda: topology.link_indices(value),
        lambda: topology.dead_edges([value]),
        lambda: topology.groups[value],
    ]
    for call in calls:
        with pytest.raises(VfcoError):
            call()
