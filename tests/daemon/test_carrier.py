"""From two exports, a settings file and three monitors to right answers, with nothing between."""

import random
import re

import pytest

from tests.carrier import Truth
from tests.cli.running import assert_refused, vfco, vfco_process
from tests.daemon.process import DaemonProcess
from vfco_daemon.cli.demo.carrier import SETTINGS, Carrier
from vfco_daemon.cli.demo.carrier_outage import gnmic_port, port_alert, telegraf_ping


@pytest.fixture(scope="module")
def truth():
    return Truth()


@pytest.fixture
def daemon(tmp_path, truth):
    settings, _, cables = truth.carrier.write(tmp_path)
    with DaemonProcess(tmp_path, topology=cables, config=settings) as daemon:
        yield daemon


def test_the_network_is_the_same_each_time_and_its_settings_are_short(truth, tmp_path):
    assert (Carrier().devices, Carrier().cables) == (truth.carrier.devices, truth.carrier.cables)
    assert 1_900 < len(truth.carrier.devices) < 2_100
    assert len(SETTINGS.splitlines()) < 30
    assert vfco("demo", "--carrier", "--write", tmp_path).status == 0
    assert_refused(vfco("demo", "--carrier", "--write", tmp_path), "exists already")


def test_what_is_no_part_of_the_network_carries_nothing(daemon, truth):
    state = daemon.state()
    assert (state["nodes"], state["links"]) == (len(truth.roles), len(truth.links))
    assert not daemon.query(op="cut", select=["Role=Spine"])["safe"]
    uplinks = [f"dc-leaf01a:Et{number}" for number in (1, 2, 3, 4)]
    assert daemon.query(op="cut", links=uplinks)["newly_cut_off"] == ["dc-leaf01a"]
    for duct in ("lon-m1-out", "lon-m2-out", "ams-lon"):
        reply = daemon.query(op="cut", groups=[duct])
        assert set(reply["newly_cut_off"]) == truth.cut_off(links=truth.ducts[duct])
    assert not daemon.query(op="cut", groups=["dc-odf"])["safe"]


def abbreviated(port):
    return re.sub(r"^(Gi|Te|Hu|Et)[A-Za-z]+", r"\1", port)


def test_it_follows_telemetry_pings_and_alerts(daemon, truth):
    rng = random.Random(11)
    near = {name for name in truth.roles if re.match(r"lon-(p|m1)|fra-p|dc-(b|sp|leaf01)", name)}
    ports = [(link, *end) for link, ends in truth.links.items() for end in ends if end[0] in near]
    held, verdicts, most_cut_off = set(), set(), 0
    for _ in range(150):
        is_down = len(held) < rng.randint(1, 16)
        monitor = rng.choice(["gnmic", "gnmic", "alert", "ping"])
        key = (monitor, *rng.choice(ports)) if is_down else rng.choice(sorted(held))
        monitor, _, device, port = key
        row = truth.carrier.devices[device]
        if monitor == "gnmic":
            message = gnmic_port(row["FQDN"], port, "DOWN" if is_down else "UP")
        elif monitor == "alert":
            status = "firing" if is_down else "resolved"
            message = port_alert(device.upper(), abbreviated(port), status)
        else:
            key = monitor, "", device, ""
            message = telegraf_ping(row["Primary IP"].split("/")[0], 100 * is_down)
        route = {"gnmic": "feeds/telemetry", "alert": "alertmanager", "ping": "feeds/ping"}[monitor]
        assert daemon.post(f"/v1/{route}", message).status == 200
        held = held | {key} if is_down else held - {key}

        nodes = {device for monitor, _, device, _ in held if monitor == "ping"}
        links = {link for _, link, _, _ in held}
        reply = daemon.query(op="cut_off", limit=5_000)
        assert set(reply["cut_off"]) == truth.cut_off(nodes, links)
        assert (reply["as_of"]["failed"], reply["as_of"]["unknown"]) == (len(nodes), 0)
        most_cut_off = max(most_cut_off, reply["cut_off_count"])
        if rng.random() < 0.25:
            more = rng.sample(sorted(near), 2)
            safe = daemon.query(op="cut", nodes=more)["safe"]
            assert safe == truth.is_safe(nodes, links, more)
            verdicts.add(safe)
    assert (verdicts, most_cut_off > 5) == ({True, False}, True)


def test_the_demo(truth):
    result = vfco_process("demo", "--carrier", "--json")
    assert (result.status, result.err) == (0, "")
    answers = [step["answer"] for step in result.json["steps"]]
    ends = {(f"lon-m2-{number}", "GigabitEthernet0/2") for number in ("01", "04")}
    lost = truth.cut_off(links={link for link, own in truth.links.items() if ends & set(own)})
    assert [answer["cut_off_count"] for answer in answers[:3]] == [0, len(lost), len(lost)]
    assert [answer["safe"] for answer in answers[3:]] == [False, False, False, True]
