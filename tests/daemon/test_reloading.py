"""`vfco reload`, its route, `--watch`, and clearing what a reload leaves behind."""

import json

import pytest

from tests.cli.running import assert_refused, vfco
from tests.daemon.process import RING, DaemonProcess, wait_for

RENAMED = RING.replace("a", "x") + "c far\n"


@pytest.fixture
def daemon(tmp_path):
    with DaemonProcess(tmp_path, terminals="root") as daemon:
        yield daemon


def run(daemon, *arguments):
    return vfco(*arguments, "--url", "http://{}:{}".format(*daemon.address))


def test_a_dry_run_reports_what_the_reload_then_does(daemon):
    daemon.send(down=["a", "b", "ghost"], links_down=[["A", "root"]])
    daemon.send(down=["a:9100"], source="recovered")
    daemon.send(up=["a"], source="recovered")
    before, kept = daemon.state(), sorted(daemon.state_dir.glob("index-*"))
    daemon.topology.write_text(RENAMED)
    for path, body in (("/v1/reload", {"dry_run": True}), ("/v1/reload?dry_run=true", b"")):
        planned = daemon.post(path, body).body
        after = daemon.state()
        assert (after["down"], after["last_reload"]) == (before["down"], None)
        assert after["as_of"]["topology"] == before["as_of"]["topology"]
        assert sorted(daemon.state_dir.glob("index-*")) == kept

    done = daemon.post("/v1/reload", b"").body
    assert done == planned | {"dry_run": False}
    assert (done["added_nodes"], done["removed_nodes"]) == (["x", "far"], ["a"])
    assert sorted(done["added_links"]) == [["b", "x"], ["c", "far"], ["root", "x"]]
    assert sorted(done["removed_links"]) == [["a", "b"], ["a", "root"]]
    assert done["lost_failures"] == [["A", "root"], "a"]
    state = daemon.state()
    assert (state["as_of"]["topology"], state["down"]) == (done["topology"], ["b"])
    assert (state["last_reload"]["ok"], state["last_reload"]["reason"]) == (True, None)


def test_a_refusal_has_its_reason_everywhere(daemon):
    daemon.topology.write_text("root a\n")
    assert_refused(run(daemon, "reload", "--dry-run"), "would be refused", "down from 4")
    assert daemon.state()["last_reload"] is None
    assert daemon.post("/v1/reload", {"dryrun": True}).status == 400
    assert daemon.state()["last_reload"] is None
    assert_refused(run(daemon, "reload"), "is refused", "down from 4")
    last = daemon.state()["last_reload"]
    assert (last["ok"], "down from 4" in last["reason"]) == (False, True)
    assert daemon.metric("vfco_last_reload_successful") == 0
    assert "down from 4" in run(daemon, "status").out


def test_the_command_names_the_changes_and_clear_drops_what_was_lost(daemon):
    daemon.send(down=["a", "b"], source="icmp")
    daemon.topology.write_text(RENAMED)
    result = run(daemon, "reload")
    assert (result.status, "added 2 nodes: x, far" in result.out) == (0, True)
    assert "lost the item of 1 standing failure: a" in result.err
    assert run(daemon, "clear", "--unknown").out == "cleared a\n"
    assert (daemon.state()["down"], daemon.state()["unknown"]) == (["b"], [])
    assert run(daemon, "clear", "--unknown").status == 0


def test_clearing_a_source_leaves_the_others(daemon):
    daemon.send(down=["a", "B:9100", "ghost"], links_down=[["b", "c"]], source="poller/1")
    daemon.send(down=["c"], source="poller/2")
    daemon.send(down=["a", "c", "other"], source="icmp")
    assert run(daemon, "clear", "c", "--source", "icmp").status == 0
    assert run(daemon, "clear", "--unknown", "--source", "icmp").out == "cleared other\n"
    assert daemon.state()["down"] == ["a", "b", "c"]
    cleared = json.loads(run(daemon, "clear", "--source", "poller/*", "--json").out)["cleared"]
    assert sorted(cleared, key=str) == [["b", "c"], "a", "b", "c", "ghost"]
    (failure,) = daemon.state()["failures"]
    assert (failure["name"], [each["source"] for each in failure["sources"]]) == ("a", ["icmp"])
    assert_refused(run(daemon, "clear", "--source", "imcp"), "hold nothing down: imcp")


def test_watching_follows_a_swapped_link_and_recovers_from_a_refusal(tmp_path):
    def publish(version, text):
        (tmp_path / version).write_text(text)
        (tmp_path / "next").symlink_to(version)
        (tmp_path / "next").replace(tmp_path / "ring.txt")

    publish("1", RING)
    with DaemonProcess(tmp_path, topology=tmp_path / "ring.txt", watch="true") as daemon:
        publish("2", "")
        assert not wait_for(lambda: daemon.state()["last_reload"])["ok"]
        publish("3", RENAMED)
        wait_for(lambda: daemon.state()["nodes"] == 5)
        assert daemon.metric("vfco_reloads_total", outcome="refused") == 1
