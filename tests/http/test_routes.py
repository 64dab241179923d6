"""The routes of the real process, each reply checked against the OpenAPI file."""

import http.client
import json
import re
import socket
import subprocess
import time

import jsonschema
import pytest

from tests.daemon.process import DaemonProcess, read_response
from tests.shared_data import ROOT
from tests.tools import tool
from vfco_daemon.transports.http.openapi import document

OPENAPI = document()
PAIR = {"op": "connected", "u": "gateway-1", "v": "remote-1"}


class CheckedDaemon(DaemonProcess):
    def request(self, method, path, body=None, headers=None):
        response = super().request(method, path, body, headers)
        operation = OPENAPI["paths"].get(path.partition("?")[0], {}).get(method.lower())
        if response.status != 200:
            check(response.body, OPENAPI["components"]["responses"]["Error"])
        elif operation:
            check(response.body, operation["responses"]["200"])
        return response


def check(value, described):
    (content,) = described["content"].values()
    schema = {**content["schema"], "components": OPENAPI["components"]}
    jsonschema.Draft202012Validator(schema).validate(value)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    topology = ROOT / "config" / "topology.yaml"
    with CheckedDaemon(tmp_path_factory.mktemp("daemon"), topology=topology) as daemon:
        yield daemon
        assert daemon.stop() == 0
        assert [record for record in daemon.logs() if record["level"] == "error"] == []


@pytest.fixture
def daemon(running):
    running.post("/v1/events", [{"reset": True}, {"resume": True}])
    return running


def exchange(daemon, data):
    with socket.create_connection(daemon.address, 30) as client:
        client.sendall(data)
        response = http.client.HTTPResponse(client)
        response.begin()
        return read_response(response)


def test_the_openapi_file_is_current():
    written = json.loads((ROOT / "docs" / "openapi.json").read_text())
    assert written == json.loads(json.dumps(OPENAPI)), (
        "python -m vfco_daemon.transports.http.openapi > docs/openapi.json"
    )
    references = re.findall(r'"#/components/(\w+)/(\w+)"', json.dumps(written))
    assert all(name in written["components"][kind] for kind, name in references)


def test_an_event_is_applied_when_it_is_acknowledged(daemon):
    receipt = daemon.send(down=["Hilltop relay", "nobody"], colour="red")
    assert (receipt["unknown"], receipt["unknown_fields"]) == (["nobody"], ["colour"])
    reply = daemon.query(**PAIR, id=7, after=receipt["after"])
    assert (reply["id"], reply["connected"]) == (7, False)
    assert reply["as_of"]["offsets"] == receipt["after"]
    state = daemon.state()
    assert (state["down"], state["components"], state["cut_off_count"]) == (["relay"], 3, 2)
    gauges = ("ready", "failed_nodes", "components", "cut_off_nodes", "unknown_names", "stale")
    assert [daemon.metric(f"vfco_{name}") for name in gauges] == [1, 1, 3, 2, 1, 0]
    for name in ("update", "query", "request", "event_lag"):
        assert daemon.metric(f"vfco_{name}_seconds_count") > 0


def test_a_body_saved_with_a_byte_order_mark(daemon):
    assert daemon.post("/v1/events", '{"down": ["relay"]}\r\n'.encode("utf-8-sig")).status == 200
    assert daemon.state()["down"] == ["relay"]


def test_a_late_event_is_listed_and_counted(daemon):
    before = daemon.metric("vfco_late_downs_total")
    daemon.send(up=["relay"], ts=time.time())
    assert daemon.send(down=["relay"], ts=time.time() - 60)["ignored"] == ["relay"]
    assert daemon.metric("vfco_late_downs_total") == before + 1
    assert daemon.state()["down"] == []


def test_a_list_with_a_malformed_event_stores_nothing(daemon):
    before = daemon.metric("vfco_events_total", outcome="malformed")
    response = daemon.post("/v1/events", [{"down": ["relay"]}, {"down": "core-1"}])
    assert daemon.metric("vfco_events_total", outcome="malformed") == before + 1
    assert response.status == 400
    assert response.body["error"]["message"].startswith("event 2 of 2: ")
    assert daemon.state()["down"] == []
    assert daemon.post("/v1/events", []).body["after"] == {}


def test_a_list_of_requests_gets_a_list_with_each_outcome(daemon):
    requests = [
        PAIR,
        {"op": "cut", "nodes": ["relay"]},
        {"op": "cut", "node": ["relay"]},
        {"op": "critical", "limit": 1},
        {"op": "plan", "nodes": ["core-1", "relay"]},
        {"op": "components"},
        {"op": "cut_off"},
        5,
    ]
    response = daemon.post("/v1/query", requests)
    assert response.status == 200
    assert [reply["ok"] for reply in response.body] == [1, 1, 0, 1, 1, 1, 1, 0]
    assert response.body[1]["newly_cut_off"] == ["remote-1", "remote-2"]
    (worst,) = response.body[3]["critical"]
    assert (worst["node"], worst["newly_cut_off_count"]) == ("core-3", 3)
    assert daemon.post("/v1/query", []).body == []


def test_a_stuck_failure_can_be_cleared(daemon):
    daemon.post("/v1/events", [{"down": ["relay"], "source": name} for name in ("icmp", "snmp")])
    assert daemon.post("/v1/clear", {"nodes": ["relay", "rleay"]}).body["unknown"] == ["rleay"]
    assert daemon.state()["down"] == []


def test_a_reset_is_stale_until_resumed(daemon):
    daemon.send(reset=True)
    response = daemon.post("/v1/query", {"op": "cut", "nodes": ["campus-1"]})
    assert (response.status, response.body["error"]["code"]) == (503, "stale")
    assert daemon.get("/readyz").body == {"ok": True, "status": "stale"}
    daemon.send(resume=True)
    assert daemon.query(op="cut", nodes=["campus-1"])["safe"]


def test_the_pages_data(daemon):
    drawn = daemon.get("/v1/map?assume_down=relay&assume_down=campus-1").body
    states = {node["name"]: node["state"] for node in drawn["nodes"]}
    assert (states["campus-1"], states["remote-1"]) == ("assumed_down", "would_be_cut_off")
    assert len(daemon.get("/v1/map?focus=relay&limit=3").body["nodes"]) == 3
    assert [each["name"] for each in daemon.get("/v1/search?q=hill").body["matches"]] == ["relay"]


def test_the_page_and_its_files_come_with_a_strict_policy(daemon):
    page = daemon.get("/")
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    files = re.findall(r'(?:src|href)="/?(static/[^"]+)"', page.body)
    assert files
    assert {daemon.get(f"/{file}").status for file in files} == {200}


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "code"),
    [
        ("POST", "/v1/query", {**PAIR, "v": "remote1"}, 404, "unknown_node"),
        ("POST", "/v1/query", {**PAIR, "limit": -1}, 400, "bad_request"),
        ("POST", "/v1/query", b"", 400, "bad_request"),
        ("POST", "/v1/query", b"\xff\xfe", 400, "bad_request"),
        ("POST", "/v1/query", b"[", 400, "bad_request"),
        pytest.param("POST", "/v1/query", b"[" * 100_000, 413, "too_large", id="deep"),
        pytest.param("POST", "/v1/events", [{"up": []}] * 10_001, 413, "too_large", id="long"),
        pytest.param("POST", "/v1/events", b" " * (9 << 20), 413, "too_large", id="large"),
        ("POST", "/v1/events", {}, 400, "bad_request"),
        ("POST", "/v1/events?partition=1", {"down": []}, 400, "bad_request"),
        ("POST", "/v1/events?partion=1", {"down": []}, 400, "bad_request"),
        ("POST", "/v1/clear", {"node": ["a"]}, 400, "bad_request"),
        ("POST", "/v1/alertmanager", {"down": ["relay"]}, 400, "bad_request"),
        ("GET", "/v1/state?limit=x", None, 400, "bad_request"),
        ("GET", "/v1/state?limit=1&limit=2", None, 400, "bad_request"),
        ("GET", "/v1/search", None, 400, "bad_request"),
        ("GET", "/v1/map?focus=%ff%00", None, 404, "unknown_node"),
        ("GET", "/v1/events", None, 405, "bad_request"),
        ("OPTIONS", "/v1/query", None, 405, "bad_request"),
        ("POST", "/", b"x", 405, "bad_request"),
        ("GET", "/v1/event", None, 404, "bad_request"),
        ("GET", "/static/../api.py", None, 404, "bad_request"),
    ],
)
def test_errors_have_one_shape(running, method, path, body, status, code):
    response = running.request(method, path, body)
    assert (response.status, response.body["error"]["code"]) == (status, code)


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (b"nonsense\r\n\r\n", 400),
        (b"GET / HTTP/1.1\r\nHost: localhost\r\nX: " + b"x" * 10_000 + b"\r\n\r\n", 400),
        (b"POST /v1/query HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n", 413),
        (
            b"POST /v1/query HTTP/1.1\r\nHost: localhost\r\nContent-Encoding: gzip\r\n"
            b"Content-Length: 1\r\n\r\nx",
            415,
        ),
        (
            b"POST /v1/query HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n"
            + (b"100000\r\n" + bytes(1 << 20) + b"\r\n") * 9,
            413,
        ),
    ],
    ids=["not http", "long header", "promised size", "compressed", "chunked"],
)
def test_so_do_errors_below_the_routes(running, data, status):
    response = exchange(running, data)
    assert (response.status, response.body["ok"]) == (status, False)


def test_a_client_that_asks_before_sending_is_told_to_go_on(running):
    body = json.dumps(PAIR).encode()
    with socket.create_connection(running.address, 30) as client:
        client.sendall(
            b"POST /v1/query HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n"
            b"Content-Length: %d\r\n\r\n" % len(body)
        )
        assert client.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        client.sendall(body)
        assert client.recv(100).startswith(b"HTTP/1.1 200")


@pytest.mark.parametrize(
    "headers",
    [{"Origin": "https://other.example"}, {"Sec-Fetch-Site": "cross-site"}, {"Host": "x.example"}],
)
def test_a_page_on_another_site_can_neither_send_nor_read(daemon, headers):
    assert daemon.post("/v1/events", {"down": ["relay"]}, headers).status == 403
    assert daemon.get("/v1/state", headers).status == 403
    assert daemon.state()["down"] == []


def test_no_message_adds_a_metric_series(daemon):
    def series():
        return set(re.findall(r"(?m)^(vfco_\S+) ", daemon.get("/metrics").body))

    before = series()
    daemon.query(op="made-up")
    daemon.get("/made-up")
    daemon.send(down=["made-up"], source="made-up")
    assert series() == before


def test_the_manuals_commands_print_what_it_says(daemon):
    tool("curl")
    manual = (ROOT / "docs" / "http.md").read_text()
    examples = re.findall(r"(?m)^\$ (curl .*)\n(\{.*)$", manual)
    assert len(examples) >= 3
    for command, shown in examples:
        assert command.count("http://127.0.0.1:8470/") == 1
        command = command.replace("http://127.0.0.1:8470", f"--noproxy '*' {daemon.url}")
        printed = json.loads(subprocess.check_output(command, shell=True))
        expected = json.loads(shown.replace(", ...}", "}"))
        expected.pop("after", None)
        assert expected.items() <= printed.items()
