import json
import shutil
import signal
import socket
import subprocess
from urllib.parse import urlsplit

import networkx
import pytest

from tests.cli.running import BACKBONE, COMMAND, assert_refused, environment, vfco, vfco_process
from tests.shared_data import ROOT, missing
from vfco_daemon.cli.demo import processes


def check_result(result):
    graph = networkx.node_link_graph(json.loads(BACKBONE.read_text()), edges="edges")
    graph.remove_nodes_from(["Warsaw", "Budapest"])
    graph.remove_edge("Madrid", "Paris")
    cut_off = set(graph) - networkx.node_connected_component(graph, "London")
    answers = [step["answer"] for step in result["steps"]]
    assert [set(answer["cut_off"]) for answer in answers[:3]] == [set(), set(), cut_off]
    assert answers[3]["connected"] is False
    assert [answer["safe"] for answer in answers[4:7]] == [True, False, False]
    assert [answer["granted"] for answer in answers[7:]] == [True, False]
    assert answers[8]["reasons"][0]["drains"] == ["change-1"]
    assert all(each["seconds"] > 0 and each["samples"] > 30 for each in result["latencies"])


def assert_gone(address):
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((address.hostname, address.port)).close()


def test_the_demo_ignores_the_users_settings_and_leaves_nothing(tmp_path):
    result = vfco_process("demo", cwd=tmp_path, TMPDIR=tmp_path, VFCO_CONFIG="absent.yaml")
    assert (result.status, result.err) == (0, "")
    assert "7 nodes cut off" in result.out
    assert "CC BY 4.0" in result.out
    assert list(tmp_path.iterdir()) == []


def test_keep_serves_the_outage_until_it_is_stopped():
    command = [*COMMAND, "demo", "--keep", "--port", "0", "--json"]
    with subprocess.Popen(command, cwd=ROOT, env=environment(), stdout=subprocess.PIPE) as demo:
        try:
            result = json.loads(demo.stdout.readline())
            check_result(result)
            state = vfco("status", "--json", "--url", result["url"]).json
            assert sorted(state["down"]) == ["Budapest", "Warsaw"]
        finally:
            demo.send_signal(signal.SIGTERM)
    assert demo.returncode == 0
    assert_gone(urlsplit(result["url"]))


def test_a_port_in_use_is_reported():
    with socket.create_server(("127.0.0.1", 0)) as own:
        result = vfco_process("demo", "--port", own.getsockname()[1])
    assert_refused(result, "did not start", "in use")


def test_through_a_broker_of_its_own():
    if not shutil.which("java"):
        missing("Java")
    result = vfco_process("demo", "--kafka", "--json")
    assert result.status == 0, result.err
    check_result(result.json)
    assert_gone(urlsplit(f"//{result.json['kafka']}"))


def test_outside_a_checkout_it_asks_for_a_broker(monkeypatch, tmp_path):
    monkeypatch.setattr(processes, "_KAFKA_SCRIPT", tmp_path / "absent")
    monkeypatch.setattr(signal, "signal", lambda number, handler: None)
    assert_refused(vfco("demo", "--kafka"), "needs a broker's address")
