"""The commands that talk to a daemon, over HTTP."""

import functools
import re
import socket
import ssl
import subprocess
import time

import pytest

from tests.cli.running import assert_refused, vfco
from tests.daemon.process import DaemonProcess
from tests.tools import tool

TOPOLOGY = """\
nodes: {root: {label: Gateway}, a: {}, b: {}, c: {}}
links: [[root, a], [a, b], [b, c], {ends: [c, root], id: cable-4}]
groups: {rack: {nodes: [a, c]}}
terminals: [root]
"""


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    directory = tmp_path_factory.mktemp("daemon")
    (directory / "ring.yaml").write_text(TOPOLOGY)
    tokens = {"read_token": "reader-token-0123", "write_token": "writer-token-0123"}
    with DaemonProcess(directory, topology=directory / "ring.yaml", **tokens) as daemon:
        yield daemon


@pytest.fixture
def daemon(running):
    running.send(reset=True)
    running.send(resume=True)
    return running


@pytest.fixture
def run(daemon):
    return functools.partial(vfco, VFCO_URL=daemon.url, VFCO_WRITE_TOKEN=daemon.token)


def test_ask_is_a_gate(run):
    assert run("ask", "cut", "c").status == 0
    assert run("send", "--down", "a").status == 0
    assert run("ask", "cut", "c") == (1, "not safe: it would cut off 1 node (b)\n", "")
    assert run("ask", "cut", "--link", "cable-4").status == 1
    assert run("ask", "connected", "root", "b").status == 0
    assert run("ask", "connected", "root", "b", "--assume-down", "c").status == 1
    assert run("plan", "b", "c", "--json").json["waves"] == [["b"]]
    assert_refused(run("ask", "cut", "d"), "unknown_node")


def test_every_file_of_events_is_sent(run, tmp_path):
    for name in "ac":
        (tmp_path / name).write_text(f'{{"down": ["{name}"]}}')
    position = run("send", "--file", tmp_path / "a", "--file", tmp_path / "c", "--quiet").out
    assert run("ask", "cut-off", "--after", position.strip(), "--after", "0:0").status == 1


def test_text_has_labels_and_json_has_ids(run, daemon):
    assert run("ask", "critical").out.endswith("3  Gateway [root]\n")
    assert run("query", daemon.topology, "critical").out == run("ask", "critical").out
    assert run("ask", "critical", "--json").json["critical"][0]["node"] == "root"
    run("send", "--down", "Gateway")
    assert "Gateway [root]" in run("status").out


def test_every_stale_answer_exits_with_2(run):
    assert_refused(run("reset"), "nothing was sent")
    run("send", "--down", "a")
    assert run("reset", "--partition", "0").status == 0
    for words in (["connected", "root", "b"], ["cut", "c", "--allow-stale"], ["components"]):
        result = run("ask", *words)
        assert result.status == 2
        assert result.out.startswith("STALE")
        assert run("ask", *words, "--json").status == 2
    assert_refused(run("ask", "cut", "c"), "stale")
    assert_refused(run("plan", "c"), "stale")
    status = run("status")
    assert status.status == 2
    assert "vfco resume" in status.out

    run("send", "--set", "c")
    assert list(run("resume", "--json").json["after"]) == ["0"]
    status = run("status", "--json")
    assert (status.status, status.json["down"]) == (0, ["c"])


def test_each_flag_of_send_reaches_the_state(run, daemon):
    run("send", "--group-down", "rack", "--link-down", "b,c", "--link-down", "cable-4")
    state = daemon.state()
    assert (state["down"], len(state["links_down"])) == (["a", "c"], 2)
    run("send", "--group-up", "rack", "--link-up", "b,c", "--link-up", "cable-4")
    assert daemon.state()["failures"] == []

    run("send", "--set", "a,b", "--source", "drain", "--until", "2h")
    [holder] = daemon.state()["failures"][0]["sources"]
    assert holder["source"] == "drain"
    assert holder["until"] == pytest.approx(time.time() + 7200, abs=300)
    assert "ends in" in run("status").out
    assert run("send", "--heartbeat", "--source", "drain").status == 0
    assert daemon.state()["down"] == ["a", "b"]
    run("send", "--set", "", "--source", "drain")
    assert daemon.state()["down"] == []

    run("send", "--up", "a", "--ts", "2020-01-01T00:00:10Z", "--source", "clock")
    late = run("send", "--down", "a", "--ts", "1577836805.5", "--source", "clock")
    assert "ignored" in late.err
    assert daemon.state()["down"] == []


@pytest.mark.parametrize(
    ("words", "stdin", "phrase"),
    [
        (["--source", "x"], b"", "nothing to send"),
        (["--down", "a", "--source", ""], b"", "--source"),
        (["--down", ""], b"", "at least one name"),
        (["--down", "a", "--up", "a"], b"", "both"),
        (["--down", "a", "--until", "30"], b"", "30m"),
        (["--down", "a", "--until", "2001-01-01T00:00:00Z"], b"", "has passed"),
        (["--down", "a", "--ts", "2020-01-01T00:00:00"], b"", "expected a time"),
        (["--down", "a", "--file", "-"], b'{"down": ["b"]}', "no flag"),
        (["--file", "-"], b'{"down": ["a"]}\n\n{"down": 7}\n', "line 3"),
        (["--file", "-"], b'[{"down": ["a"]}, {}]', "event 2"),
        (["--file", "-"], b"", "no events"),
    ],
)
def test_a_bad_event_sends_nothing(run, daemon, words, stdin, phrase):
    before = daemon.state()["as_of"]["offsets"]
    assert_refused(run("send", *words, stdin=stdin), phrase)
    assert daemon.state()["as_of"]["offsets"] == before


@pytest.mark.parametrize(
    "content", [b'{"down": ["a"]}\n{"down": ["c"]}\n', b'[\n{"down": ["a"]},\n{"down": ["c"]}]']
)
def test_events_come_from_a_file(run, content):
    position = run("send", "--file", "-", "--quiet", stdin=content).out.strip()
    assert run("ask", "cut-off", "--after", position) == (1, "1 node cut off: b\n", "")


def test_an_unknown_name_is_stored_but_fails_the_command(run, daemon):
    result = run("send", "--down", "a,tpyo")
    assert result.status == 2
    assert "tpyo" in result.err
    assert daemon.state()["down"] == ["a"]
    assert "not in the topology" in run("status").out
    assert run("clear", "tpyo").status == 0
    assert daemon.state()["unknown"] == []


def test_clear_ends_the_holds_of_every_source(run, daemon):
    for source in ("icmp", "\x1b[2Jsnmp"):
        daemon.send(down=["b"], links_down=["cable-4"], source=source)
    assert "still down: b" in run("send", "--up", "b").err
    assert r"\x1b[2Jsnmp" in run("status").out
    assert run("clear", "b", "--link", "cable-4") == (0, "cleared b\ncleared cable-4\n", "")
    assert daemon.state()["failures"] == []

    daemon.send(down=["a"], groups_down=["rack"])
    result = run("clear", "a", "b", "--json")
    assert (result.status, result.json["cleared"], result.json["not_held"]) == (2, ["a"], ["b"])
    assert "still down" in result.err
    assert run("clear", "--group", "rack").status == 0
    assert daemon.state()["down"] == []


def test_verdicts_and_status_show_what_is_unknown_or_in_doubt(run, daemon):
    daemon.send(down=["a:eth0"], links_down=["cable-4"])
    assert "cannot place: a:eth0" in run("ask", "cut", "b").out
    assert "Gateway [root] to c (cable-4)" in run("status").out
    daemon.send(down=["a"], source="icmp", doubt="the disk was full")
    status = run("status")
    assert status.status == 2
    assert re.search(r"node +a +icmp +the disk was full", status.out)
    assert run("clear", "--doubt", "snmp").status == 2
    assert run("clear", "--doubt", "icmp").status == run("status").status == 0


def test_tokens_and_the_address_come_from_the_daemons_own_file(daemon, tmp_path):
    (tmp_path / "read").write_text("reader-token-0123\n")
    config = tmp_path / "vfco.yaml"
    host, port = daemon.address
    config.write_text(f"listen: {host}:{port}\nread_token_file: read\nwrite_token_file: absent\n")
    assert vfco("ask", "components", "--config", config).status == 0
    assert_refused(vfco("ask", "components", "--url", daemon.url), "VFCO_READ_TOKEN")
    words = ("send", "--down", "a", "--url", daemon.url, "--write-token-file", tmp_path / "read")
    assert_refused(vfco(*words), "unauthorized")


def test_https_needs_a_trusted_certificate(tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    outputs = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run([tool("openssl"), *request.split(), *outputs], check=True, capture_output=True)
    tls = ssl.create_default_context(cafile=certificate)
    with DaemonProcess(tmp_path, tls=tls, tls_cert_file=certificate, tls_key_file=key) as daemon:
        words = ("ask", "connected", "a", "b", "--url", daemon.url)
        assert vfco(*words, "--ca-file", certificate).status == 0
        assert_refused(vfco(*words), "certificate")
        assert_refused(vfco(*words, "--ca-file", key), "key.pem")
        own = {"VFCO_TLS_CERT_FILE": certificate, "VFCO_TLS_KEY_FILE": key}
        listen = daemon.url.removeprefix("https://")
        assert vfco("status", "--ca-file", certificate, VFCO_LISTEN=listen, **own).status == 0


def test_a_daemon_that_is_absent_or_silent_is_an_error():
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{own.getsockname()[1]}"
        assert_refused(vfco("ask", "cut", "a", "--url", url), "is the daemon running?")
        assert_refused(vfco("status", "--url", url, "--wait", "100ms"), url)
        own.listen()
        assert_refused(vfco("ask", "cut", "a", "--url", url, "--timeout", "100ms"), "no reply")


def test_an_empty_address_does_not_fall_back_to_another_daemon(run):
    assert_refused(run("ask", "cut", "a", "--url", ""), "address")
    assert_refused(run("ask", "cut", "a", "--kafka", ""), "HOST:PORT")
