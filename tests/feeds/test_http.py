"""Feeds and interface alerts, through the real process."""

import gzip
import json
import time

import pytest

from tests.daemon.process import DaemonProcess, wait_for
from tests.feeds.samples import (
    NOW,
    SPARE,
    alert,
    cables,
    counter,
    feeds,
    gnmic,
    links_down,
    ping,
    snmp,
)
from tests.http.test_routes import OPENAPI, check

PUSHED = feeds(telemetry={"format": "gnmic"}, poller={"format": "telegraf"})


def start(directory, **settings):
    settings = {"feeds": PUSHED, "terminals": "root", **settings}
    return DaemonProcess(directory, topology=cables(directory), **settings)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    labels = ["node", "instance"]
    with start(tmp_path_factory.mktemp("daemon"), alertmanager_label=labels) as daemon:
        yield daemon
        assert daemon.stop() == 0


@pytest.fixture
def daemon(running):
    running.send(reset=True, resume=True)
    return running


def post(daemon, name, body, headers=None):
    response = daemon.post(f"/v1/feeds/{name}", body, headers)
    assert response.status == 200, response.body
    check(response.body, OPENAPI["paths"]["/v1/feeds/{name}"]["post"]["responses"]["200"])
    return response.body


def test_one_ends_up_does_not_end_the_others_down(daemon):
    reply = post(daemon, "telemetry", [gnmic("leaf", "Et1", "DOWN"), counter()])
    assert reply["messages"] == {"down": 1, "nothing": 1}
    assert daemon.query(op="cut", nodes=["spine2"], after=reply["after"])["safe"] is False
    post(daemon, "telemetry", gnmic("spine1", "Ethernet1", "UP", NOW + 1))
    (failure,) = daemon.state()["failures"]
    assert (failure["name"], failure["sources"][0]["source"]) == ("c1", "telemetry/leaf")
    post(daemon, "telemetry", gnmic("leaf", "Et1", "UP", NOW + 1))
    assert links_down(daemon) == []
    assert daemon.metric("vfco_feed_messages_total", feed="telemetry", outcome="up") == 1


def test_telegrafs_gzipped_batch_with_a_bad_metric(daemon):
    metrics = [ping("host", 100), {"fields": 7}, snmp("LEAF.example.net", "Ethernet2", 2)]
    body = gzip.compress(json.dumps({"metrics": metrics}).encode())
    reply = post(daemon, "poller", body, {"Content-Encoding": "gzip", "Content-Type": "text/plain"})
    assert reply["messages"] == {"down": 2, "malformed": 1}
    assert reply["warnings"][0].startswith("message 2: ")
    assert (daemon.state()["down"], links_down(daemon)) == (["host"], ["c2"])


@pytest.mark.parametrize("encoding", ["identity", "gzip"])
def test_garbage_jams_no_sender(daemon, encoding):
    reply = post(daemon, "poller", b"ping,url=a loss=100", {"Content-Encoding": encoding})
    assert reply["messages"] == {"malformed": 1}
    assert daemon.query(op="cut", nodes=[])["ok"]


def test_a_body_that_unpacks_past_the_limit_is_refused_and_leaves_a_doubt(daemon):
    body = gzip.compress(b" " * (1 << 20)) * 65
    assert daemon.post("/v1/feeds/poller", body, {"Content-Encoding": "gzip"}).status == 413
    post(daemon, "poller", ping("host", 0))
    assert [doubt["source"] for doubt in daemon.state()["doubts"]] == ["poller"]


def test_a_misspelt_feed(daemon):
    response = daemon.post("/v1/feeds/telemtry", counter())
    assert response.status == 404
    assert response.body["error"]["message"].endswith("did you mean 'telemetry'?")


def test_silence_makes_the_state_stale_and_garbage_does_not_end_it(tmp_path):
    silent = feeds(telemetry={"format": "gnmic", "silent_after": "1s"})
    with start(tmp_path, feeds=silent, write_token="secret") as daemon:
        refused = daemon.post("/v1/feeds/telemetry", counter(), {"Authorization": None})
        assert refused.status == 401
        post(daemon, "telemetry", b"{}\nnonsense")
        assert "'telemetry'" in daemon.state()["stale_reasons"][0]
        post(daemon, "telemetry", counter())
        wait_for(lambda: post(daemon, "telemetry", counter()) and not is_stale(daemon))
        wait_for(lambda: is_stale(daemon))


def is_stale(daemon):
    return daemon.state()["as_of"]["stale"]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_port_that_was_passed_over_counts_once_it_has_a_link(tmp_path, restarts):
    with start(tmp_path) as daemon:
        reply = post(daemon, "telemetry", gnmic("leaf", "Ethernet7", "DOWN"))
        assert (reply["messages"], reply["unknown"]) == ({"passed_over": 1}, [])
        assert "none of the ports that 'leaf' has reported" in reply["warnings"][0]
        daemon.post("/v1/alertmanager", alert("firing", "f", node="leaf", ifName="Et8"))
        cables(tmp_path, SPARE)
        if restarts:
            assert daemon.stop() == 0
            daemon.start()
        else:
            assert daemon.post("/v1/reload", {}).status == 200
            assert links_down(daemon) == ["c7", "c8"]
        assert daemon.query(op="cut", nodes=["spine1", "spine2"])["safe"] is False
        assert links_down(daemon) == ["c7", "c8"]


def test_an_interface_alert_holds_the_link_and_not_the_node(daemon):
    labels = {"instance": "root:161", "ifName": "Gi0/2"}
    daemon.post("/v1/alertmanager", alert("firing", "f1", **labels))
    assert (daemon.state()["down"], links_down(daemon)) == ([], ["c4"])
    daemon.post("/v1/alertmanager", alert("resolved", "f1", **labels))
    assert links_down(daemon) == []


def test_an_alert_on_a_port_without_a_link_is_passed_over(daemon):
    for status in ("firing", "resolved"):
        reply = daemon.post("/v1/alertmanager", alert(status, "f2", node="leaf", ifName="Lo0")).body
        assert (reply["unknown"], reply["skipped"]) == ([], status == "firing")
        assert daemon.state()["failures"] == []
    reply = daemon.post("/v1/alertmanager", alert("firing", "f3", node="ghost", ifName="Et1")).body
    assert reply["unknown"] == daemon.state()["unknown"] == ["ghost:Et1"]


@pytest.mark.parametrize("port", ["Ethernet1", "Loopback0"])
def test_an_interface_alert_that_an_older_release_logged_still_resolves(daemon, port):
    daemon.send(down=["leaf"], source="alertmanager/f4", ts=time.time() - 60)
    daemon.post("/v1/alertmanager", alert("resolved", "f4", node="leaf", ifName=port))
    assert daemon.state()["failures"] == []
