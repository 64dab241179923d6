"""What the gates use of `Drains` beyond its routes, and how replicas give way to each other."""

import asyncio

import pytest

from tests.core.drains.test_table import grant
from tests.core.driving import ring
from vfco_daemon.config import Settings
from vfco_daemon.core.drains.table import encode_record
from vfco_daemon.core.messages import DrainRequest
from vfco_daemon.daemon.journal_log import JournalLog
from vfco_daemon.journal import Journal
from vfco_daemon.metrics import Metrics
from vfco_daemon.service.drain_keeper import DrainKeeper
from vfco_daemon.service.drains import Drains
from vfco_daemon.service.intake import store_events
from vfco_daemon.service.replica import Replica


@pytest.fixture
async def replica(tmp_path):
    replica, journal = Replica(Settings(), Metrics()), Journal(tmp_path / "journal")
    replica.install(ring())
    following = asyncio.create_task(replica.follow(JournalLog(journal, replica), []))
    await replica.wait_ready()
    yield replica
    following.cancel()
    await asyncio.wait([following])
    journal.close()


async def test_a_dry_run_holds_nothing(replica):
    drains = Drains(replica)
    for node in "ac":
        assert (await drains.reserve(DrainRequest(id=node, nodes=[node]), dry_run=True)).granted
    assert (await drains.list()).drains == []


async def test_a_waiter_hears_of_releases_and_failures_and_of_nothing_else(replica):
    drains = Drains(replica)
    await drains.reserve(DrainRequest(id="one", nodes=["a"]))
    await store_events(replica, [b'{"up": []}'])
    before = drains.changes
    assert not (await drains.reserve(DrainRequest(id="two", nodes=["c"]))).granted
    await store_events(replica, [b'{"up": []}'])
    assert not await drains.wait_for_change(0.05, since=before)
    await drains.release("one")
    assert await drains.wait_for_change(0, since=before)
    waiting = asyncio.create_task(drains.wait_for_change(60))
    await store_events(replica, [b'{"down": ["b"]}'])
    assert await waiting


async def test_drains_are_checked_only_after_a_change(replica, monkeypatch):
    checks, prepare = [], replica.monitor.prepare_drain_risks
    monkeypatch.setattr(
        replica.monitor, "prepare_drain_risks", lambda now: checks.append(now) or prepare(now)
    )
    drains = Drains(replica)
    await store_events(replica, [b'{"down": ["b"]}'])
    await drains.list()
    assert checks == []
    await drains.reserve(DrainRequest(id="one", nodes=["a"]))
    for _ in range(3):
        await store_events(replica, [b'{"down": ["b"]}'])
        await drains.list()
    assert len(checks) == 1


async def test_those_who_lost_a_race_go_first_in_their_order():
    keeper = DrainKeeper(lambda: None)

    def put(*records):
        keeper.apply(enumerate(map(encode_record, records), keeper.table.position))

    put(keeper.table.snapshot("start"), *(grant(id, id, "start") for id in "abc"))
    assert [keeper.rivals(id) for id in "bcd"] == [set(), {"b"}, {"b", "c"}]
    put(grant("b", "again", "a"))
    assert keeper.rivals("d") == {"c"}
    await asyncio.sleep(0.15)
    assert keeper.rivals("d") == set()
