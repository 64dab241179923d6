"""A night on the carrier, whose ping monitor reports all that it cannot reach as down."""

import re

from tests.cli.running import assert_refused, vfco
from tests.daemon.process import wait_for
from tests.daemon.test_carrier import daemon, truth  # noqa: F401
from vfco_daemon.cli.demo.carrier_outage import telegraf_ping

# ruff: noqa: F811

DUCT = "par-m1-out"
LEAVES = ["dc-leaf01a", "dc-leaf01b"]


def test_two_outages_are_told_from_their_symptoms(daemon, truth, tmp_path):
    def run(*words):
        return vfco(*words, "--url", daemon.url)

    ring, servers = truth.cut_off(links=truth.ducts[DUCT]), truth.cut_off(LEAVES)
    down = sorted({*ring, *servers, *LEAVES, "dc-spine1"})
    daemon.send(groups_down=[DUCT], source="noc")
    addresses = [truth.carrier.devices[name]["Primary IP"].removesuffix("/32") for name in down]
    pings = [telegraf_ping(address, 100)["metrics"][0] for address in addresses]
    assert daemon.post("/v1/feeds/ping", {"metrics": pings}).status == 200

    lost = len(ring) + len(servers)
    reply = daemon.query(op="cut_off")
    assert (reply["cut_off_count"], reply["unreachable_count"]) == (0, lost)
    assert daemon.metric("vfco_unreachable_nodes") == lost
    assert run("ask", "cut-off").out.startswith(f"{lost} nodes unreachable")

    headline, first, second, _, rest = run("status").out.split("\n\n")
    assert headline == f"2 outages, {lost} nodes unreachable"
    assert first.startswith(f"{len(servers)} nodes unreachable, all reported down")
    assert sorted(re.findall(r"node +(\S+) +ping/\S+ +\d+ s", first)) == LEAVES
    assert re.search(rf"group +{DUCT} +noc +\d+ s$", second)
    assert re.findall(r"^node +(\S+)", rest, re.M) == ["dc-spine1"]
    assert len(re.findall(r"^node ", run("status", "--all", "--limit", 99).out, re.M)) == len(down)

    repairs = run("ask", "repairs", "--json").json["repairs"]
    assert [each.get("node") for each in repairs[:2]] == LEAVES
    assert repairs[2] == {"group": DUCT, "restored_count": len(ring)}
    why = run("ask", "why", "par-m1-03")
    assert why.status == 1
    assert re.search(rf"^repair: the link par-pe1 to par-m1-01 .* group {DUCT}$", why.out, re.M)
    assert run("ask", "why", "ams-gw").status == run("ask", "paths", "lon-pe1").status == 0
    assert run("ask", "paths", "par-m1-03").status == 1

    failed = ["--config", tmp_path / "vfco.yaml", "--down", ",".join(down), "--group-down", DUCT]
    for words in (
        ["repairs"],
        ["why", "par-m1-03"],
        ["at-risk"],
        ["paths", "lon-pe1", "ams-pe1"],
        ["critical", "--kinds", "link,group", "--limit", "3"],
    ):
        assert vfco("query", tmp_path / "cables.csv", *words, *failed)[:2] == run("ask", *words)[:2]
    assert_refused(run("ask", "why"), "one node")
    assert_refused(run("ask", "paths", "a", "b", "c"), "one node or two")
    assert_refused(run("ask", "critical", "--kinds", "duct"), "--kinds takes")
    assert_refused(run("ask", "repairs", "--depth", "2"), "goes with critical")


def test_an_open_ring_shows_in_the_gauge_until_it_is_closed(daemon):
    ring = [f"lon-m2-0{number}" for number in range(2, 10)]
    daemon.send(down=["lon-m2-01"])
    assert daemon.query(op="at_risk")["newly_at_risk"] == ring
    wait_for(lambda: daemon.metric("vfco_newly_at_risk_nodes") == len(ring))
    short = vfco("ask", "at-risk", "--limit", "0", "--url", daemon.url)
    assert short.status == 1
    assert short.out.endswith(" nodes at risk even with nothing down\n")
    daemon.send(up=["lon-m2-01"])
    wait_for(lambda: daemon.metric("vfco_newly_at_risk_nodes") == 0)
    assert vfco("ask", "at-risk", "--url", daemon.url).status == 0


def test_a_limit_of_nought_does_not_read_as_no_point_of_failure(daemon):
    count = daemon.query(op="critical")["critical_count"]
    shown = vfco("ask", "critical", "--limit", "0", "--url", daemon.url)
    assert shown.out == f"points of failure: {count:,}\n"
