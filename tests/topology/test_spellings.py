import random
import unicodedata

import pytest

from vfco_daemon import Topology, VfcoError
from vfco_daemon.topology.ports import port_key


def cable(a, port_a, b, port_b, id):
    return a, b, {"source_port": port_a, "target_port": port_b, "id": id}


@pytest.mark.parametrize(
    "spellings",
    [
        ("GigabitEthernet0/2", "Gi0/2", "gi0/2", "Gig 0/2", "GE0/2", "GigE0/2"),
        ("TenGigabitEthernet1/1/1", "Te1/1/1", "TenGigE1/1/1", "Ten-GigabitEthernet1/1/1"),
        ("HundredGigE0/0/0/1", "Hu0/0/0/1", "HundredGigabitEthernet0/0/0/1"),
        ("Ethernet1", "Et1", "Eth1", "ethernet1", "Ethernet1 (uplink)"),
        ("ethernet-1/1", "e1-1", "Eth1/1"),
        ("Port-channel10", "Po10", "PortChannel10"),
        ("Bundle-Ether1", "BE1"),
        ("xe-0/0/1:2", "XE-0/0/1:2"),
    ],
)
def test_spellings_of_one_port(spellings):
    assert len(set(map(port_key, spellings))) == 1


def test_ports_that_one_device_may_have_together_stay_apart():
    ports = ["Te1/1/1", "Twe1/1/1", "Tw1/1/1", "Gi1/1/1", "Gi1/1/11", "Gi1/1/1.100", "Fo1/1/1"]
    ports += ["eth0", "Ethernet0", "ge-0/0/0", "xe-0/0/0", "gr-0/0/0", "FourHundredGigE1/1/1"]
    assert len(set(map(port_key, ports))) == len(ports)


def test_a_port_is_found_through_any_name_of_its_node_and_an_exact_match_wins():
    edges = [
        cable("pe1", "GigabitEthernet0/2", "a", "xe-0/0/1:2", "one"),
        cable("pe1", "Eth1", "b", "1", "two"),
        cable("pe1", "Ethernet1", "fd00::1", "Ethernet2", "three"),
    ]
    made = Topology.from_edges(edges, {"pe1": {"label": "pe1.example.net"}})
    for topology in (made, Topology.from_arrays(made.to_arrays())):
        expected = {
            "pe1.example.net:Gi0/2": ["one"],
            "a:XE-0/0/1:2": ["one"],
            "pe1.example.net:Eth1": ["two"],
            "pe1.example.net:Ethernet1": ["three"],
            "fd00::1:Et2": ["three"],
            "pe1:Et1": [],
            "PE1:Gi0/2": [],
            "a:Gi0/2": [],
        }
        found = {name: [*map(topology.link_id, topology.find_links(name))] for name in expected}
        assert found == expected
        assert sorted(topology.ports(topology.index("b"))) == ["1"]


@pytest.mark.parametrize("stored", ["NFC", "NFD"])
@pytest.mark.parametrize("asked", ["NFC", "NFD"])
def test_either_unicode_form_names_a_node_a_label_and_a_port(stored, asked):
    node, label = (unicodedata.normalize(stored, text) for text in ("Zürich", "Genève"))
    topology = Topology.from_edges([cable(node, "p1", "g", "p2", "x")], {"g": {"label": label}})
    node, label = (unicodedata.normalize(asked, text) for text in (node, label))
    assert topology.find_links([node, label]) == topology.find_links(f"{label}:p2") == (0,)
    assert topology.find_loosely(node.upper()) == topology.index(node)


def test_loose_names():
    edges = [
        cable("sw1", "9100", "10.0.0.1", "p", "x"),
        ("10", "pe1.example.net"),
        ("fd00::1", "Dup"),
        ("DUP", "1.10"),
    ]
    topology = Topology.from_edges(edges)
    expected = {
        "SW1:161": "sw1",
        "sw1:9100": None,
        "sw1:eth0": None,
        "10.0.0.1:9100": "10.0.0.1",
        "10.0.0.2": None,
        "[FD00::1]:9100": "fd00::1",
        "fd00::1:9100": None,
        "pe1": "pe1.example.net",
        "PE1.other.example.": "pe1.example.net",
        "dup": None,
        "Dup:9100": "Dup",
        "1": None,
    }
    found = {name: topology.find_loosely(name) for name in expected}
    assert {k: v if v is None else topology.names[v] for k, v in found.items()} == expected
    with pytest.raises(VfcoError, match=r"did you mean 'pe1\.example\.net'"):
        topology.index("pe1")


def test_a_numbered_topology_has_loose_names_too():
    topology = Topology.from_edges([(0, 1), (1, 2)])
    assert [*map(topology.find_loosely, ["2:9100", "2.example.net", "3:9100"])] == [2, 2, None]


def test_loose_names_against_a_search_of_all_nodes():
    rng = random.Random(5)

    def name():
        return rng.choice(["a", "A", "b", "c1", "é", "É"]) + rng.choice(["", ".x", ".X", ".y.net"])

    for _ in range(200):
        names = list(dict.fromkeys(name() for _ in range(rng.randint(1, 6))))
        topology, asked = Topology.from_edges([], names), name()
        likenesses = (str, str.lower, lambda text: text.lower().split(".")[0])
        tiers = ([each for each in names if like(each) == like(asked)] for like in likenesses)
        fits = next(filter(None, tiers), [])
        expected = topology.index(fits[0]) if len(fits) == 1 else None
        assert topology.find_loosely(asked + rng.choice(["", ":9100"])) == expected


def test_ports_that_only_look_alike():
    edges = [cable("sw1", "NIC (1)", "a", "Eth0", "x"), cable("sw1", "2", "b", "eth0", "y")]
    topology = Topology.from_edges(edges)
    names = ["sw1:NIC (2)", "sw1:1:2", "sw1:nic (1)", "a:eth0", "b:ETH0"]
    assert [*map(topology.find_links_loosely, names)] == [(), (), (0,), (0,), (1,)]


def test_what_is_left_out_is_not_taken_for_what_is_kept(tmp_path):
    rows = ["Device A,Port A,Device B,Port B", "gw,1,sw1,Ethernet1", "sw1,eth1,sw1.oob,1"]
    (tmp_path / "cables.csv").write_text("\n".join(rows))
    made = Topology.load(tmp_path / "cables.csv", leave_out="sw1.oob")
    for topology in (made, Topology.from_arrays(made.to_arrays())):
        names = ["sw1.oob", "SW1.oob:9100", "sw1.oob.example.net", "sw1.example.net"]
        assert [*map(topology.find_loosely, names)] == [None, None, None, topology.index("sw1")]
        assert [*map(topology.find_links, ["sw1:eth1", "sw1:Et1"])] == [(), (0,)]
