import os
import pty
import signal
import socket
import socketserver
import subprocess
import threading
import time
from types import SimpleNamespace

import pytest

from tests.cli.running import COMMAND, assert_refused, environment
from tests.daemon.process import DaemonProcess, free_port, wait_for
from tests.gates.support import Background, held, held_nodes, reserve, run, script, variables

SETTLE = ("--settle", "1m")
SLEEP = script("import sys, time; print('asleep', file=sys.stderr, flush=True); time.sleep(60)")


def test_it_reserves_runs_and_releases(daemon, tmp_path):
    write = "import os, sys; open(sys.argv[1], 'w').write(os.environ['DRAIN_ID'] + sys.argv[2])"
    result = run(daemon, tmp_path, "drain", "a", *script(write, tmp_path / "id", " $x --"))
    assert (result.status, result.out, held(daemon)) == (0, "", {})
    id, rest = (tmp_path / "id").read_text().split(" ", 1)
    assert rest == "$x --" and f"released: {id}" in result.err


def test_without_a_command_it_only_reserves(daemon, tmp_path):
    terms = ["--owner", "noc", "--reason", "splice", "--for", "30m", "--accept", "leaf"]
    result = run(daemon, tmp_path, "drain", "--link", "a,b", "--select", "hub", *terms)
    drain = held(daemon)[result.out.strip()]
    assert (drain["nodes"], drain["links"], drain["accept"]) == (["hub"], [["a", "b"]], ["leaf"])
    assert (drain["owner"], drain["reason"]) == ("noc", "splice")
    assert drain["until"] - drain["since"] == pytest.approx(1800, abs=30)
    forced = run(daemon, tmp_path, "drain", "c", "--force", "--id", "mine", "--json")
    assert forced.json["drain"]["forced"] and "mine" in held(daemon)


def test_the_same_line_twice_is_refused_or_waits(daemon, tmp_path):
    first = run(daemon, tmp_path, "drain", "a").out.strip()
    second = run(daemon, tmp_path, "drain", "a")
    assert (second.status, second.out) == (1, "") and first in second.err
    with Background(daemon, tmp_path, "drain", "a", "--wait", "1m") as third:
        third.says("waiting")
        run(daemon, tmp_path, "release", first)
        assert third.wait() == 0
    assert held_nodes(daemon) == ["a"]


def test_by_default_it_does_not_wait_for_a_node_to_go_down(daemon, tmp_path):
    result = run(daemon, tmp_path, "drain", "a", "--", "true")
    assert result.status == 0 and "waiting" not in result.err


def test_one_id_runs_one_command_at_a_time(daemon, tmp_path):
    line, touch = ["drain", "a", "--id", "change-7"], ["--", "touch", tmp_path / "ran"]
    with Background(daemon, tmp_path, *line, *SLEEP) as first:
        first.says("asleep")
        second = run(daemon, tmp_path, *line, "--json", *touch)
        assert (second.status, second.json["reasons"][0]["kind"]) == (1, "held")
        first.process.kill()
        first.wait()
        assert "running already" in run(daemon, tmp_path, *line, *touch).err
    assert not (tmp_path / "ran").exists() and list(held(daemon)) == ["change-7"]
    wait_for(lambda: run(daemon, tmp_path, *line, *touch).status == 0)
    assert not held(daemon) and not list((tmp_path / "vfco-drains").iterdir())


def test_anothers_id_is_taken_up_only_in_their_name(daemon, tmp_path):
    reserve(daemon, "change-7", "a", owner="noc")
    line, touch = ["drain", "a", "--id", "change-7"], ["--", "touch", tmp_path / "ran"]
    result = run(daemon, tmp_path, *line, *touch)
    assert result.status == 1 and "belongs to 'noc'" in result.err
    assert not (tmp_path / "ran").exists() and list(held(daemon)) == ["change-7"]
    assert (run(daemon, tmp_path, *line, "--owner", "noc", *touch).status, held(daemon)) == (0, {})


def test_it_does_not_wait_for_never(daemon, tmp_path):
    result = run(daemon, tmp_path, "drain", "hub", "--wait", "1h", "--", "true")
    assert result.status == 1 and "never safe" in result.err


def test_slips_reserve_nothing(daemon, tmp_path):
    assert_refused(run(daemon, tmp_path, "drain", "a", "--"), "no command")
    assert_refused(run(daemon, tmp_path, "drain", "--", "true"), "needs a node")
    assert_refused(run(daemon, tmp_path, "drain", "aa", "--wait", "1h"), "unknown_node")
    assert_refused(run(daemon, tmp_path, "drain", "a", "--", tmp_path / "absent"), "cannot run")
    assert not held(daemon)


def test_after_a_failure_the_drain_stays_and_is_not_reused_at_risk(daemon, tmp_path):
    result = run(daemon, tmp_path, "drain", "a", "--id", "my id", "--", "false")
    assert result.status == 3 and "vfco release 'my id'" in result.err
    daemon.send(down=["c"], source="icmp")
    again = ["drain", "a", "--id", "my id", "--", "true"]
    assert (run(daemon, tmp_path, *again).status, list(held(daemon))) == (1, ["my id"])
    daemon.send(up=["c"], source="icmp")
    assert (run(daemon, tmp_path, *again).status, held(daemon)) == (0, {})


def test_it_waits_for_monitors_that_are_slower_than_the_command(daemon, tmp_path):
    with Background(daemon, tmp_path, "drain", "0f3c", *SETTLE, "--", "true") as drain:
        drain.says("go down")
        daemon.send(down=["a"], links_down=[["a", "b"]], source="icmp")
        drain.says("down: a, a,b")
        daemon.send(up=["a"], source="icmp")
        drain.says("down: a,b")
        assert held_nodes(daemon) == ["a"]
        daemon.send(links_up=[["a", "b"]], source="icmp")
        assert (drain.wait(), held(daemon)) == (0, {})


def test_what_is_not_back_in_time_stays_held(daemon, tmp_path):
    daemon.send(links_down=[["b", "a"]], source="icmp")
    words = ["drain", "--link", "b,a", "--back-within", "100ms", "--", "true"]
    result = run(daemon, tmp_path, *words)
    assert result.status == 3 and "not back" in result.err and held(daemon)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_the_drain_and_a_way_to_release_it(daemon, tmp_path, number):
    with Background(daemon, tmp_path, "drain", "a", *SLEEP) as drain:
        drain.says("asleep")
        drain.process.send_signal(number)
        assert drain.wait() == (-number if number == signal.SIGKILL else 128 + number)
        (id,) = held(daemon)
        assert f"vfco release {id}" in drain.err


def test_ctrl_c_reaches_the_command_once(daemon, tmp_path):
    count = """
import signal, time
seen = []
signal.signal(signal.SIGINT, lambda *_: seen.append(1))
print("ready", flush=True)
while not seen:
    time.sleep(0.01)
time.sleep(0.5)
print("signals:", len(seen))
"""
    ours, theirs = pty.openpty()
    words = ["setsid", "--ctty", *COMMAND, "drain", "a", *script(count)]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    settings = environment(**variables(daemon, tmp_path))
    with subprocess.Popen(words, env=settings, **streams) as drain, open(ours, "r+b", 0) as screen:
        os.close(theirs)
        while b"ready" not in screen.readline():
            pass
        screen.write(b"\x03")
        assert screen.readline().strip().endswith(b"signals: 1")
        assert (drain.wait(30), held_nodes(daemon)) == (130, ["a"])


def test_a_node_that_is_down_with_its_group_is_not_back(tmp_path):
    (tmp_path / "net.yaml").write_text(
        "links: [[root, a], [root, b]]\ngroups: {rack: {nodes: [a, b]}}\n"
    )
    with DaemonProcess(tmp_path, topology=tmp_path / "net.yaml", terminals="root") as daemon:
        daemon.send(groups_down=["rack"])
        words = ["drain", "--group", "rack", "--back-within", "0", "--", "true"]
        assert "down: a, b" in run(daemon, tmp_path, *words).err


def test_a_link_outside_the_default_service_is_waited_for(tmp_path):
    (tmp_path / "net.csv").write_text("source,target,Tags\nroot,a,\na,b,\nroot,b,oob\n")
    settings = {"topology": tmp_path / "net.csv", "services": "{default: {without: [Tags=oob]}}"}
    with DaemonProcess(tmp_path, terminals="root", **settings) as daemon:
        daemon.send(links_down=[["root", "b"]])
        words = ["drain", "--link", "root,b", "--back-within", "0", "--", "true"]
        assert "down: b,root" in run(daemon, tmp_path, *words).err


def test_an_operators_release_ends_the_wait(daemon, tmp_path):
    with Background(daemon, tmp_path, "drain", "a", *SETTLE, "--", "true") as drain:
        drain.says("go down")
        run(daemon, tmp_path, "release", *held(daemon))
        assert drain.wait() == 0 and "somebody else" in drain.err


def test_a_signal_while_it_waits_for_a_grant_leaves_nothing(daemon, tmp_path):
    reserve(daemon, "other", "c")
    with Background(daemon, tmp_path, "drain", "a", "--wait", "1h", *SLEEP) as drain:
        drain.says("waiting")
        drain.process.terminate()
        assert (drain.wait(), list(held(daemon))) == (143, ["other"])


@pytest.mark.parametrize(("lost", "status"), [(1, 0), (3, 2)])
def test_lost_replies_leave_no_drain_behind(daemon, tmp_path, lost, status):
    seen = []

    class Proxy(socketserver.BaseRequestHandler):
        def handle(self):
            time.sleep(0.05)
            request = self.request.recv(65536).replace(b"\r\n", b"\r\nConnection: close\r\n", 1)
            with socket.create_connection(daemon.address) as upstream:
                upstream.sendall(request)
                reply = upstream.makefile("rb").read()
            seen.append(held_nodes(daemon))
            if len(seen) > lost:
                self.request.sendall(reply)

    with socketserver.TCPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, args=[0.02]).start()
        through = SimpleNamespace(url=f"127.0.0.1:{proxy.server_address[1]}", token=daemon.token)
        result = run(through, tmp_path, "drain", "a", "--", "touch", tmp_path / "ran")
        proxy.shutdown()
    assert (result.status, (tmp_path / "ran").exists()) == (status, status == 0)
    assert (seen[0], held(daemon)) == (["a"], {})


def test_it_outlasts_a_stale_daemon_and_a_restart(tmp_path):
    settings = {"listen": f"127.0.0.1:{free_port()}", "required_sources": {"icmp": "1h"}}
    words = ["drain", "a", "--wait", "1m", *SETTLE, "--", "true"]
    with (
        DaemonProcess(tmp_path, terminals="root", **settings) as daemon,
        Background(daemon, tmp_path, *words) as drain,
    ):
        drain.says("stale")
        daemon.send(set=[], source="icmp")
        drain.says("go down")
        daemon.send(down=["a"], source="icmp")
        drain.says("down: a")
        daemon.kill()
        wait_for(lambda: "cannot reach" in drain.err)
        daemon.start()
        assert held_nodes(daemon) == ["a"]
        daemon.send(up=["a"], source="icmp")
        assert (drain.wait(), held(daemon)) == (0, {})
