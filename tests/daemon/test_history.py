"""The history of the real daemon, through its route, its command and the client."""

import os
import resource
import time
from datetime import UTC, datetime

import pytest

from tests.cli.running import assert_refused, vfco
from tests.daemon.process import DaemonProcess, wait_for
from vfco_daemon.client import BlockingHttpClient

QUICK = {"terminals": "root", "notice_delay": 0.02}


def history(daemon):
    return daemon.get("/v1/history").body


def announce(daemon, **event):
    """Sends an event, and returns the history once it has one more notice."""
    count = history(daemon)["notices_count"]
    daemon.send(**event)
    return wait_for(lambda: (now := history(daemon))["notices_count"] > count and now)


def test_outages_span_a_stop_and_a_crash(tmp_path):
    with DaemonProcess(tmp_path, **QUICK) as daemon:
        (first,) = announce(daemon, down=["a", "c"], source="icmp")["notices"]
        assert daemon.stop() == 0
        (again,) = history(daemon.start())["notices"]
        assert again["duration_seconds"] > first["duration_seconds"]
        assert again | {"duration_seconds": 0} == first | {"duration_seconds": 0}

        outage, back = announce(daemon, up=["a"], source="icmp")["notices"]
        assert outage["duration_seconds"] == back["time"] - first["time"]
        wait_for(lambda: b"is back" in (daemon.state_dir / "history").read_bytes())
        daemon.kill()
        after = history(daemon.start())
        assert (after["notices"], after["warnings"]) == ([outage, back], [])
        assert len(after["downtimes"]) == 2

        shown = vfco("history", "--url", daemon.url, "--since", "1h", "--node", "b")
        assert shown.status == 0
        assert "b is cut off by a and c (reported by icmp)" in shown.out
        assert shown.out.count("this replica was not running") == 2
        assert "1 outage; none ongoing." in shown.out


def test_a_full_disk_loses_nothing_once_there_is_room(tmp_path):
    with DaemonProcess(tmp_path, **QUICK) as daemon:
        file = daemon.state_dir / "history"
        wait_for(file.exists)
        daemon.send(down=["a", "c"], until=time.time() + 1)
        limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (200, limits[1]))
        full = wait_for(lambda: (now := history(daemon))["warnings"] and now)
        assert "not being saved" in full["warnings"][0]
        assert daemon.metric("vfco_history_unsaved") == 1
        wait_for(lambda: history(daemon)["notices_count"] == 2)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limits)
        announce(daemon, down=["root"])
        wait_for(lambda: not history(daemon)["warnings"])
        assert daemon.metric("vfco_history_unsaved") == 0
        daemon.kill()
        assert history(daemon.start())["notices_count"] == 3


def test_a_write_that_hangs_is_reported(tmp_path):
    (tmp_path / "state").mkdir()
    os.mkfifo(tmp_path / "state/history.new")  # With no reader, opening it never returns.
    with DaemonProcess(tmp_path, **QUICK, wait_timeout=1) as daemon:
        wait_for(lambda: daemon.metric("vfco_history_unsaved") == 1)
        (warning,) = announce(daemon, down=["a", "c"])["warnings"]
        assert "has taken over 1 s" in warning
        assert daemon.stop() == 0


def test_a_later_releases_file_is_left_alone_and_a_stale_state_is_an_error(tmp_path):
    (tmp_path / "state").mkdir()
    (tmp_path / "state/history").write_text("vfco-history 2\n")
    with DaemonProcess(tmp_path, **QUICK) as daemon:
        assert "version 2" in announce(daemon, down=["a", "c"])["warnings"][0]
        assert "not being saved" in vfco("history", "--url", daemon.url).err
        daemon.send(reset=True)
        stale = vfco("history", "--url", daemon.url)
        assert (stale.status, "stale" in stale.err) == (2, True)
        assert daemon.stop() == 0
    assert (tmp_path / "state/history").read_text() == "vfco-history 2\n"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    tokens = {"read_token": "reads", "write_token": "writes"}
    with DaemonProcess(tmp_path_factory.mktemp("guarded"), **QUICK, **tokens) as daemon:
        announce(daemon, down=["a", "c"], source="\x1b[2J")
        yield daemon


def run(daemon, *words):
    return vfco("history", "--url", daemon.url, *words, VFCO_READ_TOKEN="reads")


def test_it_needs_the_read_token(guarded):
    assert guarded.get("/v1/history", {"Authorization": None}).status == 401
    assert guarded.get("/v1/history", {"Authorization": "Bearer reads"}).status == 200
    assert guarded.get("/v1/history", {"Sec-Fetch-Site": "cross-site"}).status == 403
    assert_refused(vfco("history", "--url", guarded.url), "VFCO_READ_TOKEN")


@pytest.mark.parametrize(
    ("words", "count"),
    [
        (["--since", "0:00", "--ongoing", "--cause", "a"], 1),
        (["--since", "2020-01-01", "--until", "2020-01-02T03:04:05Z"], 0),
        (["--until", "1600000000"], 0),
        (["--until", "1h"], 0),
        (["--node", "root"], 0),
        (["--min-nodes", "2"], 0),
    ],
)
def test_the_flags_filter(guarded, words, count):
    assert len(run(guarded, *words, "--json").json["notices"]) == count


def test_mistakes_are_refused(guarded):
    assert_refused(run(guarded, "--since", "25:00"), "expected a time")
    assert_refused(run(guarded, "--node", "rot"), "did you mean 'root'")
    for query in ("since=soon", "since=nan", "nodes=a", "limit=-1"):
        assert guarded.get(f"/v1/history?{query}").status == 400


def test_a_source_stays_text(guarded):
    assert r"reported by \x1b[2J" in run(guarded).out


def test_the_client_and_the_route_take_dates(guarded):
    assert guarded.get("/v1/history?until=2020-01-01T00:00:00Z").body["notices"] == []
    with BlockingHttpClient(guarded.url, token="reads") as client:
        assert client.history(until=datetime(2020, 1, 1, tzinfo=UTC)).notices == []
        assert client.history(since=datetime.now(), nodes=["b"]).notices[0].cut_off == ["b"]
