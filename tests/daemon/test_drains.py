"""Drains on a daemon without Kafka, on the ring root-a-b-c."""

import json
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from jsonschema import Draft202012Validator

from tests.cli.running import vfco
from tests.daemon.process import DaemonProcess, wait_for
from tests.released.test_formats import unpacked
from tests.shared_data import ROOT
from vfco_daemon.client import BlockingHttpClient

OPENAPI = json.loads((ROOT / "docs" / "openapi.json").read_text())


def reserve(daemon, id, *nodes, **more):
    return daemon.post("/v1/drains", {"id": id, "nodes": nodes, **more})


def held(daemon):
    return {each["id"]: each for each in daemon.get("/v1/drains").body["drains"]}


def release(daemon, id):
    return daemon.request("DELETE", f"/v1/drains/{id}")


def conforms(body, name):
    Draft202012Validator({**OPENAPI, "$ref": f"#/components/schemas/{name}"}).validate(body)
    return True


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    tokens = {"read_token": "r" * 32, "write_token": "w" * 32}
    with DaemonProcess(tmp_path_factory.mktemp("drains"), terminals="root", **tokens) as running:
        yield running


@pytest.fixture
def daemon(shared):
    yield shared
    with BlockingHttpClient(shared.url, token=shared.token) as client:
        for drain in client.drains().drains:
            client.release(drain.id)
        client.clear(sources=["*"])


@pytest.fixture
def own(tmp_path):
    with DaemonProcess(tmp_path, terminals="root", notice_delay=0.05) as running:
        yield running


def test_a_second_drain_is_refused_until_the_first_is_released(daemon):
    assert "drains" not in daemon.state()
    first, second = reserve(daemon, "one", "a", owner="noc"), reserve(daemon, "two", "c")
    assert (first.status, first.body["drain"]["nodes"]) == (200, ["a"])
    assert (second.status, second.body["granted"], second.body["retry"]) == (409, False, True)
    assert "one" in second.body["reasons"][0]["drains"]
    assert conforms(first.body, "DrainReply")
    assert conforms(second.body, "DrainReply")
    assert conforms(daemon.get("/v1/drains").body, "DrainList")
    assert not daemon.query(op="cut", nodes=["c"])["safe"]
    assert daemon.query(op="connected", u="root", v="a")["connected"]
    assert list(held(daemon)) == ["one"]
    assert reserve(daemon, "never", "a", "c").body["retry"] is False
    assert [release(daemon, "one").body["released"] for _ in range(2)] == [True, False]
    assert reserve(daemon, "two", "c").status == 200


def test_of_many_at_once_one_is_granted(daemon):
    with ThreadPoolExecutor(16) as pool:
        replies = pool.map(lambda n: reserve(daemon, f"d{n}", "ac"[n % 2]).status, range(32))
        assert sorted(replies) == [200] + [409] * 31


def test_a_repeat_updates_until_and_other_items_are_an_error(daemon):
    since = reserve(daemon, "one", "a", until="2099-01-01T00:00:00Z").body["drain"]["since"]
    again = reserve(daemon, "one", "a", "a", until=5e9).body["drain"]
    assert (again["since"], again["until"]) == (since, 5e9)
    assert reserve(daemon, "one", "a").body["drain"]["until"] == 5e9
    assert reserve(daemon, "one", "b").body["error"]["code"] == "bad_request"


def test_force_is_recorded_and_shares_no_item(daemon):
    reserve(daemon, "one", "a")
    assert reserve(daemon, "same", "a", force=True).body["reasons"][0]["kind"] == "held"
    assert reserve(daemon, "two", "c", force=True).status == 200
    assert (held(daemon)["two"]["forced"], held(daemon)["two"]["at_risk"]) == (True, True)


def test_a_stale_daemon_grants_only_by_force_and_reset_leaves_drains(daemon):
    reserve(daemon, "one", "a")
    daemon.send(reset=True)
    assert reserve(daemon, "two", "b").body["error"]["code"] == "stale"
    assert reserve(daemon, "two", "b", force=True).status == 200
    assert release(daemon, "two").body["released"]
    daemon.send(resume=True)
    assert list(held(daemon)) == ["one"]


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"id": "x", "nodes": ["a"], "node": ["b"]}, 400, "unknown field `node`"),
        ({"nodes": ["a"]}, 400, "`id`"),
        ({"id": "x"}, 400, "needs `nodes`"),
        ({"id": "..", "nodes": ["a"]}, 400, "`id`"),
        ({"id": "x\ny", "nodes": ["a"]}, 400, "`id`"),
        ({"id": "x" * 257, "nodes": ["a"]}, 413, "`id`"),
        ({"id": "x", "nodes": ["a"], "owner": "o" * 1025}, 413, "`owner`"),
        ({"id": "x", "nodes": ["a"], "until": 1.8e12}, 400, "milliseconds"),
        ({"id": "x", "nodes": ["nowhere"], "force": True}, 404, "nowhere"),
    ],
)
def test_bad_requests_hold_nothing(daemon, body, status, cause):
    response = daemon.post("/v1/drains", body)
    assert response.status == status
    assert cause in response.body["error"]["message"]
    assert held(daemon) == {}


@pytest.mark.parametrize("id", ["a/b", "a//../b/", "50% ?#&+ <é>", "%2F", " x ", "-x"])
def test_an_id_is_text(daemon, id):
    with BlockingHttpClient(daemon.url, token=daemon.token) as client:
        assert client.reserve(id, links=[("a", "b")]).granted
        assert [each.id for each in client.drains().drains] == [id]
        assert client.release(id).released


def test_the_read_token_only_lists(daemon):
    reader = {"Authorization": f"Bearer {daemon.settings['read_token']}"}
    assert daemon.get("/v1/drains", reader).status == 200
    assert daemon.post("/v1/drains", {"id": "x", "nodes": ["a"]}, reader).status == 403
    assert daemon.request("DELETE", "/v1/drains/x", None, reader).status == 403
    assert daemon.post("/v1/accept-drain-loss", b"", reader).status == 403
    assert daemon.request("PUT", "/v1/drains").headers["Allow"] == "POST, GET, HEAD"


def test_status_shows_who_holds_what_and_what_is_planned(daemon):
    reserve(daemon, "one", "a", owner="noc", reason="firmware")
    daemon.send(down=["a"], source="icmp")
    assert [each["drain"] for each in daemon.state()["failures"]] == ["one"]
    variables = {"VFCO_URL": daemon.url, "VFCO_WRITE_TOKEN": daemon.token}
    shown = vfco("status", **variables).out
    assert all(text in shown for text in ("planned: drain one", "noc", "firmware"))
    assert vfco("release", "one", **variables).out == "released: one\n"
    assert vfco("drains", **variables).out == "no drain is held\n"
    assert "drain" not in daemon.state()["failures"][0]


def test_overdue_and_at_risk_drains_are_announced_once_and_stay_held(own):
    def news():
        notices = own.get("/v1/history").body["notices"]
        return [each["drain"]["state"] for each in notices if "drain" in each]

    reserve(own, "one", "a", until=time.time() + 0.2)
    assert reserve(own, "refused", "c").status == 409
    wait_for(lambda: news() == ["overdue"])
    own.send(down=["c"])
    drain = held(own)["one"]
    assert (drain["overdue"], drain["at_risk"], drain["why"][0]["kind"]) == (True, True, "cut_off")
    wait_for(lambda: news() == ["overdue", "at_risk"])
    gauges = "vfco_drains", "vfco_overdue_drains", "vfco_at_risk_drains"
    assert [own.metric(name) for name in gauges] == [1, 1, 1]
    own.stop()
    own.start()
    assert held(own)["one"]["at_risk"]
    own.send(up=["c"])
    assert not held(own)["one"]["at_risk"]
    assert news() == ["overdue", "at_risk"]


def test_drains_outlast_a_kill_and_a_reload_that_removes_their_item(own):
    reserve(own, "one", "b")
    own.kill()
    own.start()
    assert reserve(own, "two", "b").status == 409
    own.topology.write_text("root a\na d\nd c\nc root\n")
    for dry_run in (True, False):
        assert own.post("/v1/reload", {"dry_run": dry_run}).body["lost_drained"] == {"one": ["b"]}
    assert held(own)["one"]["missing"] == ["b"]


def test_the_journal_stays_small_and_the_bytes_held_are_limited(tmp_path):
    names = [f"{n}-{'x' * 500}" for n in range(2000)]
    (tmp_path / "star.txt").write_text("".join(f"root {name}\n" for name in names))
    with DaemonProcess(tmp_path, topology=tmp_path / "star.txt", terminals="root") as daemon:
        assert reserve(daemon, "kept", names[0]).status == 200
        for _ in range(7):
            assert reserve(daemon, "large", *names[1:1000]).status == 200
            refused = reserve(daemon, "more", *names[1000:])
            assert "past the limit of 900,000" in refused.body["error"]["message"]
            release(daemon, "large")
        daemon.kill()
        assert (daemon.state_dir / "journal.sqlite3").stat().st_size < 3 << 20
        assert list(held(daemon.start())) == ["kept"]


def spoil(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE drains SET data = x'00' WHERE offset = 1",
        "DELETE FROM drains WHERE offset = 1",
        None,
    ],
)
def test_after_a_loss_nothing_is_safe_until_an_operator_says_so(own, damage):
    reserve(own, "one", "a")
    own.kill()
    journal = own.state_dir / "journal.sqlite3"
    spoil(journal, damage) if damage else journal.unlink()
    own.start()
    own.send(reset=True)
    own.send(resume=True)
    assert own.query(op="cut", nodes=["c"])["error"]["code"] == "stale"
    assert reserve(own, "two", "c", force=True).body["error"]["code"] == "stale"
    assert release(own, "one").body["error"]["code"] == "stale"
    assert vfco("drains", VFCO_URL=own.url).status == 2
    assert vfco("drains", "--accept-loss", VFCO_URL=own.url).status == 0
    assert reserve(own, "two", "c").status == 200
    own.kill()
    assert (list(held(own.start())), own.state()["stale_reasons"]) == (["two"], [])


def test_damage_to_the_events_spares_the_drains(own):
    reserve(own, "one", "a")
    own.send(down=["b"])
    own.kill()
    spoil(own.state_dir / "journal.sqlite3", "DELETE FROM batches")
    listed = own.start().get("/v1/drains").body
    assert ([each["id"] for each in listed["drains"]], listed["problem"]) == (["one"], None)


def test_a_released_journal_takes_drains_and_keeps_its_events(tmp_path):
    daemon = DaemonProcess(tmp_path, terminals="root")
    unpacked("journal-1.sqlite3", daemon.state_dir / "journal.sqlite3")
    with daemon:
        assert reserve(daemon, "one", "a").status == 200
    with daemon:
        assert (list(held(daemon)), sorted(daemon.state()["down"])) == (["one"], ["a", "c"])
