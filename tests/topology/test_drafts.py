"""Cables and hosts that are listed twice, in formats other than tables."""

import json

import pytest

from tests.core.driving import Driver
from vfco_daemon import Oracle, Topology


def own_form(*links, **rest):
    """Each link is "node port node port", and perhaps an id."""
    rows = [link.split() for link in links]
    listed = [
        {"ends": row[0:4:2], "ports": row[1:4:2], "id": "".join(row[4:]), "attributes": {"row": n}}
        for n, row in enumerate(rows)
    ]
    return json.dumps({"links": listed, **rest})


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("a Gi0/1 b Gi0/2 x", "b GigabitEthernet0/2 a Gi0/1 y"),
        ("a Gi0/1 b 00:00:5e:00:53:01 x", "b Gi0/2 a 00:00:5e:00:53:02 y"),
        ("a Gi0/1 b 513 x", "b Gi0/2 a 540 y"),
    ],
)
def test_one_cable_under_two_ids(load, one, other):
    topology = load(own_form(one, other), "a.json")
    assert topology.num_links == 1
    assert {topology.link_indices(name) for name in ("x", "y", "a:Gi0/1", "b:Gi0/2")} == {(0,)}
    assert "one cable listed from both ends" in topology.warnings[0]


def test_other_ports_are_other_cables(load):
    topology = load(own_form("a e1 b 1 x", "b e2 a 2 y", "a e3 b e3", "a e4 b e4"), "a.json")
    assert (topology.num_links, topology.warnings) == (4, ())


def test_one_host_with_and_without_its_domain(load):
    links = "core e1 dist.x.net e9", "dist e9 core.x.net e1", "dist e1 db.x.net e9"
    nodes = {name: {} for name in ("core", "core.x.net", "dist", "dist.x.net", "db")}
    nodes["db.x.net"] = {"transit": False, "groups": ["rack"], "attributes": {"role": "server"}}
    text = own_form(*links, "db e9 dist.x.net e1", nodes=nodes, terminals=["core.x.net"])
    topology = load(text, "a.json")
    assert (list(topology.names), topology.num_links) == (["core", "dist", "db"], 2)
    assert (topology.terminals, topology.warnings) == (("core",), ())
    assert topology.select("role=server").nodes == topology.groups["rack"].nodes == (2,)
    assert topology.non_transit.tolist() == [topology.index("db.x.net")]
    assert topology.select("row=0").links == topology.select("row=1").links == (0,)
    assert Oracle.build(topology).fail(["dist"]).cut_off() == ["db"]


@pytest.mark.parametrize(
    ("links", "is_told"),
    [
        (["core e1 dist.x.net e9", "dist e1 db e9"], True),
        (["core e1 dist e9", "core.lab e1 dist.lab e9"], True),
        (["a.oob.net e1 b.x.net e2", "b.oob.net e2 a.x.net e1"], True),
        (["a.oob.net e1 b.x.net e2", "b.oob.net e3 c.x.net e1"], True),
        (["core e1 b.x.net e2", "b.y.org e2 core e1"], True),
        (["core e1 sw.north e1", "core e2 sw.south e1"], False),
        (["gw.north e1 gw.south e1", "gw.north e2 sw.north e1", "gw.south e2 sw.south e1"], False),
        (["a.n e1 b.n e1", "a.s e1 b.s e1", "a.n e2 b.s e2", "a.s e2 b.n e2"], False),
    ],
)
def test_hosts_that_nothing_confirms_stay_apart(load, links, is_told):
    table = "\n".join(["host,port,peer,peer_port", *(x.replace(" ", ",") for x in links), ""])
    for topology in load(own_form(*links), "a.json"), load(table, "a.csv"):
        assert topology.num_nodes == len({name for link in links for name in link.split()[::2]})
        assert any("only by a domain" in warning for warning in topology.warnings) == is_told


def test_a_trunk_stays_cut_when_another_cable_is_repaired(load):
    topology = load(
        "links:\n- {ends: [gw, a], id: c1, cables: [t1, t2]}\n- {ends: [gw, b], cables: [t1, t2]}",
        "a.yaml",
    )
    assert (topology.link_indices("t1"), topology.warnings) == ((0, 1), ())
    driver = Driver(Oracle.build(topology, terminals=["gw"]))
    driver.send(links_down=["t1", "t2", "c1"])
    driver.send(1, links_up=["c1", "t2"])
    assert sorted(driver.state(1).cut_off) == ["a", "b"]
    driver.send(2, links_up=["t1"])
    assert driver.state(2).cut_off == []


def test_an_id_that_links_share_is_their_own():
    assert not Topology.from_edges([("a", "b", "x"), ("b", "c", "x")]).has_several_cables(0)
