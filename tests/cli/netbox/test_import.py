"""What the network of `record.py` becomes."""

import itertools
import json
import os
import random
import re
import shlex
from pathlib import Path

import pytest
import yaml

from tests.cli.netbox.server import Replay, Reply
from tests.cli.running import assert_refused, vfco
from tests.shared_data import ROOT
from vfco_daemon import Oracle, Topology
from vfco_daemon.cli.netbox.devices import unique_names
from vfco_daemon.cli.netbox.records import Device, Named

LINKS = {
    "010:ge-0/0/0 Lyon/sw1:Gi0/1",
    "010:radio0 mast:radio0",
    "010:xe-0/0/1 spine1:Et20",
    "010:down0 stack-1:Gi1/0/1",
    "Lyon/sw1:down0 stack-2:Gi2/0/1",
    "Paris/sw1:Gi0/1 spine1:Et30",
    "Paris/sw1:Gi0/2 spine2:Et31/1",
    "device-18:Gi0/1 spine1:Et30",
    "device-18:Gi0/2 spine2:Et31/2",
    "leaf1:Et10 no:eth0",
    "leaf1:Et1 spine1:Et1",
    "leaf1:Et2 spine1:Et2",
    "leaf1:Et3 spine2:Et1",
    "leaf2:Et10 no:eth1",
    "leaf2:Et3 spine2:Et2",
}


def written():
    return yaml.safe_load(Path("net.yaml").read_text())


def links():
    pairs = (zip(link["ends"], link["ports"], strict=True) for link in written()["links"])
    return {" ".join(map(":".join, pair)) for pair in pairs}


def at(topology, *ports):
    return tuple(sorted(link for port in ports for link in topology.link_indices(port)))


def test_the_replies_of_a_real_netbox(netbox):
    netbox.answer = Replay()
    topology = netbox.load()
    assert links() == LINKS
    assert topology.num_links == len(LINKS)
    assert set(topology.names) == {end.split(":")[0] for link in LINKS for end in link.split()}
    report = netbox.result.json
    assert report["links_left_out"] == {
        "device_status": ["leaf3:Et1--spine1:Et7"],
        "circuit_status": ["010:xe-0/0/2--spine2:Et20"],
        "cable_status": ["leaf2:Et5--spine1:Et5"],
        "management": ["010:mgmt0--oob1:Gi0/1", "leaf1:mgmt0--oob1:Gi0/0"],
        "disabled": ["leaf2:Et6--spine1:Et6", "leaf2:Et9--spine1:Et9"],
        "provider": ["010:wan0--MPLS", "MPLS--spine2:wan0"],
        "incomplete": ["leaf2:Et4"],
        "unpaired": [f"leaf{a}:Et40--spine{b}:Et40" for a in (1, 2) for b in (1, 2)],
    }
    assert {"pdu1", "con1", "oob1", "pp1", "leaf3"} <= set(report["devices_left_out"])
    assert "no profile to pair them" in netbox.result.err


def test_json_holds_the_same(netbox):
    topology = netbox.load()
    assert netbox.run(output="net.json").status == 0
    assert json.loads(Path("net.json").read_text()) == written()
    assert Topology.load("net.json").hash == topology.hash


def test_what_fails_together(netbox):
    topology = netbox.load()
    for group in "pp3", "Paris/R3":
        assert topology.group_indices(group) == ((), at(topology, "leaf1:Et3", "leaf2:Et3"))
    assert at(topology, "6") == at(topology, "7") == at(topology, "leaf1:Et3", "leaf2:Et3")
    assert at(topology, "8") == at(topology, "9") == at(topology, "10") == at(topology, "leaf1:Et3")
    assert topology.warnings == ()
    assert topology.group_indices("Telco/W-1") == ((), at(topology, "spine1:Et20"))
    assert topology.group_indices("leaf1:Po1") == ((), at(topology, "leaf1:Et1", "leaf1:Et2"))
    assert {topology.names[n] for n in topology.group_indices("Paris/R1")[0]} == {
        "spine1",
        "spine2",
    }
    assert at(topology, "32") == at(topology, "spine2:Et31/1", "spine2:Et31/2")


@pytest.mark.parametrize("words", [[], ["--no-trace"]])
def test_an_id_means_every_link_over_that_cable(netbox, words):
    # One port at the far end of both links, as with a breakout that runs through panels.
    shared = netbox.tables.port("spine2", "Et1")["cable"]
    netbox.tables.port("spine2", "Et2")["cable"] = shared | {"id": 0}
    netbox.tables.port("spine2", "Et1")["cable"] = shared | {"id": 0}
    topology = netbox.load(*words)
    cables = {
        link["ends"][0] + ":" + link["ports"][0]: link.get("attributes", {}).get("cable", [])
        for link in written()["links"]
    }
    for cable in {id for ids in cables.values() for id in ([ids] if isinstance(ids, str) else ids)}:
        over = [p for p, ids in cables.items() if cable in ([ids] if isinstance(ids, str) else ids)]
        assert at(topology, cable) == at(topology, *over)
    assert at(topology, "0") == at(topology, "leaf1:Et3", "leaf2:Et3")


def test_attributes_serve_as_selectors_and_aliases(netbox):
    netbox.load()
    topology = Topology.load("net.yaml", no_transit=["role=server"], aliases=["primary_ip"])
    assert [topology.names[node] for node in topology.non_transit] == ["no"]
    assert topology.index("192.0.2.1") == topology.index("2001:db8::1") == topology.index("spine1")
    assert not Oracle.build(topology).fail(["spine2"]).connected("leaf2", "leaf1")
    for selector in "role=edge router", "role=edge-router":
        assert "010" not in list(Topology.load("net.yaml", leave_out=[selector]).names)


@pytest.mark.parametrize(
    ("words", "more"),
    [
        ("--keep management", {"010:mgmt0 oob1:Gi0/1", "leaf1:mgmt0 oob1:Gi0/0"}),
        ("--keep disabled", {"leaf2:Et6 spine1:Et6", "leaf2:Et9 spine1:Et9"}),
        ("--keep provider-networks", {"010:wan0 MPLS:M-2", "MPLS:M-1 spine2:wan0"}),
        ("--status active,planned", {"leaf3:Et1 spine1:Et7"}),
        ("--status active --status Decom*", {"010:xe-0/0/2 spine2:Et20"}),
    ],
)
def test_keeping_more(netbox, words, more):
    netbox.load(*words.split())
    assert links() == LINKS | more


@pytest.mark.parametrize(
    ("words", "nodes"),
    [
        ("--role leaf,SPINE", "leaf1 leaf2 spine1 spine2"),
        ("--role spine --role edge-router", "010 spine1"),
        ("--site lyon", "010 mast stack-1 stack-2 sw1"),
        ("--rack Paris/R* --exclude-tag legacy", "leaf1 leaf2 no spine1"),
        ("--rack R1,R2 --exclude-address 192.0.2.0/24 --exclude-role s*r", "leaf1 leaf2 spine2"),
        ("--exclude-site Lyon --exclude-rack R2", "device-18 spine1 spine2 sw1"),
    ],
)
def test_filters(netbox, words, nodes):
    assert sorted(netbox.load(*words.split()).names) == nodes.split()
    assert netbox.result.json["links_left_out"]["filtered"]


def test_wishes_that_cannot_be_met(netbox):
    assert_refused(netbox.run("--role", "leaf,spnie"), "--role 'spnie'", "did you mean 'Spine'?")
    assert_refused(netbox.run("--exclude-tag", "x"), "--exclude-tag 'x' matches no device")
    assert_refused(netbox.run("--tag", "core"), "nothing to write", "filtered out")
    assert_refused(netbox.run("--keep", "managment"), "did you mean management?")
    netbox.answer = lambda url: Reply({"count": 0, "next": None, "results": []})
    assert_refused(netbox.run(), "nothing to write", "0 devices")
    assert os.listdir() == []


def test_a_panel_that_is_not_active_carries_nothing(netbox):
    netbox.tables.device("pp3")["status"]["value"] = "planned"
    netbox.load()
    assert LINKS - links() == {"leaf1:Et3 spine2:Et1", "leaf2:Et3 spine2:Et2"}


def test_a_trace_ends_at_its_interface_even_if_that_is_bridged(netbox):
    netbox.load()
    before = written()
    traces = [reply for path, reply in netbox.tables.replies.items() if "trace" in path]
    for trace in traces:
        trace.append([[], {"id": 99}, [{"id": 99, "name": "x", "device": {"id": 5, "name": "no"}}]])
    netbox.load()
    assert written() == before


def test_links_without_a_trace_are_told_of(netbox):
    netbox.load("--no-trace")
    assert not any("trace" in path for path, _ in netbox.server.requests)
    assert "no trace of 4 links" in netbox.result.err
    del netbox.tables.replies[
        f"/api/dcim/interfaces/{netbox.tables.port('spine2', 'Et1')['id']}/trace/"
    ]
    netbox.load()
    assert "no trace of 1 link" in netbox.result.err


def test_a_virtual_chassis(netbox):
    assert not Oracle.build(netbox.load()).fail(["010"]).connected("stack-1", "stack-2")
    assert "--merge-chassis" in netbox.result.err
    netbox.tables.device("pdu1")["virtual_chassis"] = netbox.tables.device("stack-1")[
        "virtual_chassis"
    ]
    topology = netbox.load("--merge-chassis")
    assert {topology.names[topology.index(n)] for n in ("stack-1", "stack-2", "pdu1")} == {"stack"}
    assert {"010:down0 stack:Gi1/0/1", "Lyon/sw1:down0 stack:Gi2/0/1"} <= links()
    assert "--merge-chassis" not in netbox.result.err


def test_a_path_that_only_one_end_knows_is_left_out(netbox):
    netbox.tables.port("no", "eth0")["connected_endpoints"] = None
    netbox.load()
    assert LINKS - links() == {"leaf1:Et10 no:eth0"}
    assert "from one end only" in netbox.result.err


def test_a_token_that_views_only_a_part(netbox):
    rows = netbox.tables.rows
    rows["interfaces"].remove(netbox.tables.port("no", "eth0"))
    assert_refused(netbox.run(), "'leaf1:Et10' leads to 'no:eth0', which is not listed")
    rows["devices"].remove(netbox.tables.device("no"))
    assert_refused(netbox.run(), "'no:eth1' is listed, but not its device")
    rows["interfaces"].remove(netbox.tables.port("no", "eth1"))
    assert "no" not in list(netbox.load().names)
    assert "2 links to a device that the token may not view" in netbox.result.err
    rows["circuits"].clear()
    assert_refused(netbox.run(), "is in a path, but is not listed")


def test_the_role_as_older_releases_give_it(netbox):
    for row in netbox.tables.rows["devices"]:
        row["device_role"] = row.pop("role")
    assert sorted(netbox.load("--role", "leaf,server").names) == ["leaf1", "leaf2", "no"]


@pytest.mark.parametrize("name", ["null", "~", "1.10", "a: b #c", "Zürich 東", "*x", "1e3"])
@pytest.mark.parametrize("output", ["net.yaml", "net.json"])
def test_odd_names_survive(netbox, name, output):
    netbox.tables.device("leaf1")["name"] = name
    result = netbox.run(output=output)
    assert result.status == 0, result.err
    assert len(Topology.load(output).link_indices([name, "spine1"])) == 2


def test_no_two_devices_ever_share_a_name():
    draw = random.Random(11)
    names = ["a", "x/a", "x/a#1", "x/x/a", "x/a#2", "b"]
    for _ in range(500):
        named = {
            key: (draw.choice(names), Device(key, site=Named(name=draw.choice("xy"))))
            for key in range(1, 6)
        }
        found = unique_names(named)
        assert all(found[a] != found[b] for a, b in itertools.combinations(named, 2))
        assert all(name in found[key] for key, (name, _) in named.items())


def test_the_manuals_example(netbox):
    page = (ROOT / "docs" / "netbox.md").read_text()
    block = re.search(r"^```console\n(.*?)^```", page, re.M | re.S)[1]
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
        line, _, expected = example.partition("\n")
        _, *words = shlex.split(line.replace("https://netbox.example.net", netbox.server.url))
        result = vfco(*words)
        pattern = ".*".join(map(re.escape, expected.split("...")))
        assert re.fullmatch(pattern, result.err + result.out, re.S), result
