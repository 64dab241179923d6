"""Cables that are listed from both ends, as LLDP and CDP tables have them."""

import random

import pytest

from tests.topology.samples import CASES, links_of
from vfco_daemon import Oracle, Topology

LLDP = "hostname,local_interface,neighbor,neighbor_interface\n"
PLAIN = "source,source_port,target,target_port\n"
MACS = ["00:00:5e:00:53:{:02x}", "0000.5E00.53{:02X}", "00-00-5E-00-53-{:02X}"]
MACS += ["0000-5e00-53{:02x}", "00005e0053{:02x}", "00 00 5e 00 53 {:02x}", "00005e-0053{:02x}"]


def told(topology, text):
    return text in " ".join(topology.warnings)


@pytest.mark.parametrize(
    ("name", "ports", "warnings"),
    [
        ("lldp-both-ends.csv", ["core:GigabitEthernet0/1", "core:Gi0/1", "access:Gi0/24"], 0),
        ("lldp-port-id-is-mac.csv", ["core:eth1", "dist:eth48", "dist:00:00:5e:00:53:01"], 1),
    ],
)
def test_cutting_the_only_cable_is_not_safe(name, ports, warnings):
    topology = Topology.load(CASES / name)
    assert (topology.num_links, len(topology.warnings)) == (1, warnings)
    oracle = Oracle.build(topology, terminals=["core"])
    assert [oracle.fail([], links=[port]).num_cut_off for port in ports] == [1, 1, 1]


@pytest.mark.parametrize("header", [LLDP, PLAIN])
@pytest.mark.parametrize(
    ("own", "seen", "is_told"),
    [
        ("Ten-GigabitEthernet1/0/{}", "XGE1/0/{}", False),
        ("Ethernet1/{}", "ETH 1/{}", False),
        ("ge-0/0/{}", "ge-0/0/{}.0", True),
        ("ge-0/0/{}", "52{}", True),
        ("HundredGigE1/0/{}", "100GE1/0/{}", True),
        ("Gi1/0/{}", "1/0/{}", True),
        ("swp{}", "to rack 7{}", True),
        ("eth{}", "", True),
        *(("eth{}", mac, True) for mac in MACS),
    ],
)
def test_a_port_as_its_neighbour_sees_it(load, header, own, seen, is_told):
    rows = f"a,{own.format(1)},b,{seen.format(2)}\nb,{own.format(2)},a,{seen.format(1)}\n"
    topology = load(header + rows)
    assert (topology.num_links, told(topology, "for one cable")) == (1, is_told)
    assert topology.link_indices(f"a:{own.format(1)}") == (0,)
    assert topology.link_indices(f"b:{own.format(2)}") == (0,)


@pytest.mark.parametrize("header", [LLDP, PLAIN])
@pytest.mark.parametrize(
    "rows",
    [
        "a,eth1,b,eth1\nb,eth2,a,eth2",
        "a,eth1,b,eth2\nb,eth1,a,eth2",
        "a,Te1/1/1,b,Te1/1/1\nb,Twe1/1/1,a,Twe1/1/1",
        "a,Gi0/1,b,Gi0/1\na,Gi0/2,b,Gi0/2\nb,gig0/2,a,GI0/2\nb,GigabitEthernet0/1,a,Gi0/1",
        "a,e1,b,0000.5e00.5301\na,e2,b,0000.5e00.5301",
        "a,e1,b,uplink\na,e2,b,uplink",
    ],
)
def test_parallel_cables_stay_apart(load, header, rows):
    topology = load(f"{header}{rows}\n")
    assert (topology.num_links, topology.warnings) == (2, ())


def test_a_port_that_could_be_on_either_cable_stands_for_both(load):
    mac = "0000.5e00.5301"
    topology = load(f"{LLDP}a,e1,b,{mac}\na,e2,b,{mac}\nb,e7,a,{mac}\nb,e8,a,{mac}\n")
    assert [len(topology.link_indices(port)) for port in ("a:e1", "a:e2", "b:e7")] == [1, 1, 2]
    assert told(topology, "stands for them all")


def test_the_rows_of_one_cable_give_it_their_ids_and_groups(load):
    topology = load("id,from,from_port,to,to_port,duct\n1,a,Gi1,b,e2,x\n2,b,e2,a,Gig1,y\n")
    assert topology.link_indices("1") == topology.link_indices("2") == (0,)
    assert topology.groups["x"].links == topology.groups["y"].links == (0,)
    assert load("id,host,neighbor\n1,a,b\n2,b,a\n").num_links == 1
    assert load("id,from,to\n1,a,b\n2,b,a\n").num_links == 2


def test_other_formats_merge_them_too(load):
    for seen_b, seen_a in (("Gi0/2", "Gi0/1"), ("0000.5e00.5302", "0000.5e00.5301")):
        near = f'a:"GigabitEthernet0/1" -- b:"{seen_b}"'
        assert load(f'graph {{ {near}; b:"gig0/2" -- a:"{seen_a}" }}').num_links == 1


def test_rows_that_confirm_each_other_make_one_node_of_two_names():
    topology = Topology.load(CASES / "lldp-fqdn.csv")
    assert (links_of(topology), topology.warnings) == (["access-dist", "core-dist"], ())
    assert topology.index("dist.example.net") == topology.index("dist")
    assert topology.link_indices("dist.example.net:eth48") == topology.link_indices("core:eth1")
    assert not Oracle.build(topology, terminals=["core"]).is_safe(["dist"])


@pytest.mark.parametrize("seen", ["{}.example.net", "{}.Example.NET.", "{}(FOX1234)"])
@pytest.mark.parametrize(
    "text",
    [
        LLDP + "a,e1,B,e2\nb,e2,A,e1\n",
        PLAIN + "a,e1,B,e2\nb,e2,A,e1\n",
        LLDP + "a,e1,B,0000.5e00.5301\nb,e2,A,0000.5e00.5302\n",
        "hostname,neighbor\na,B\nb,A\n",
        "Neighbor Name;Neighbor Port ID;Local Intf;Device\nB;e2;e1;a\nA;e1;e2;b\n",
    ],
)
def test_host_names_as_neighbours_report_them(load, text, seen):
    topology = load(text.replace("A", seen.format("A")).replace("B", seen.format("B")))
    assert links_of(topology) == ["a-b"]
    assert topology.index(seen.format("B")) == topology.index("b")


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (LLDP + "core,e1,dist.example.net,e2\ndist,e1,access,e2\n", 4),
        (LLDP + "core,e1,sw.lab.example,e1\nsw,e2,core,e2\n", 3),
        (LLDP + "x,e1,sw.north,e1\nsw,e1,x,e1\ny,e1,sw.south,e2\nsw,e2,y,e1\n", 5),
        ("source,target\ncore,sw.example.net\nsw,core\n", 3),
    ],
)
def test_names_that_nothing_confirms_stay_apart(load, text, count):
    topology = load(text)
    assert topology.num_nodes == count
    assert told(topology, "spell the name one way")


@pytest.mark.parametrize("seed", range(40))
def test_a_discovered_network_never_outlives_the_real_one(load, seed):
    rng = random.Random(seed)
    pairs = [tuple(sorted(rng.sample("abcd", 2))) for _ in range(8)]
    ports = {node: rng.sample(range(1, 9), 8) for node in "abcd"}
    spellings = {node: rng.choice(["Gi0/{}", "GIG0/{}", "50{}", *MACS[:2]]) for node in "abcd"}
    rows, names = [], []
    for cable, (a, b) in enumerate(pairs):
        names.append([f"{node}:GigabitEthernet0/{ports[node][cable]}" for node in (a, b)])
        for name, far in zip(names[-1], (b, a), strict=True):
            seen = spellings[far].format(ports[far][cable])
            rows.append(f"{name.replace(':', ',')},{far}.example.net,{seen}\n")
    rng.shuffle(rows)
    topology = load(LLDP + "".join(rows))
    assert links_of(topology) == sorted(map("-".join, pairs))
    for pair in set(pairs):
        cut = [rng.choice(ends) for ends, at in zip(names, pairs, strict=True) if at == pair]
        links = {link for name in cut for link in topology.link_indices(name)}
        assert links == set(topology.link_indices(pair))
