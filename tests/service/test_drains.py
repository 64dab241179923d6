"""What the gates use of `Drains` beyond its routes, and how replicas give way to each other."""

import asyncio

import pytest

from tests.core.drains.test_table import grant
from tests.core.driving import ring
from vfco_daemon.config import Settings
from vfco_daemon.core.drains.table import encode_record
from vfco_daemon.core.messages import DrainRequest
from vfco_daemon.daemon.journal_log import JournalLog
from vfco_daemon.errors import RequestError
from vfco_daemon.journal import Journal
from vfco_daemon.metrics import Metrics
from vfco_daemon.service.drain_keeper import DrainKeeper
from vfco_daemon.service.drains import Drains
from vfco_daemon.service.intake import store_events
from vfco_daemon.service.log import LogError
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


async def with_its_write_delayed(replica, monkeypatch, call):
    """The call fails. Returns what makes its record land after all."""
    log, values = replica.drain_keeper.log, []

    async def fail(value):
        values.append(value)
        raise LogError("no reply")

    with monkeypatch.context() as patch:
        patch.setattr(log, "write", fail)
        with pytest.raises(RequestError, match="may be stored"):
            await call
    return lambda: log.write(*values)


async def test_a_late_write_undoes_no_later_reply(replica, monkeypatch):
    drains, request = Drains(replica), DrainRequest(id="one", nodes=["a"])
    await replica.drain_keeper.open()
    land = await with_its_write_delayed(replica, monkeypatch, drains.reserve(request))
    assert not (await drains.release("one")).released
    await land()
    assert (await drains.list()).drains == []

    assert (await drains.reserve(request)).granted
    land = await with_its_write_delayed(replica, monkeypatch, drains.release("one"))
    assert (await drains.reserve(request)).granted
    await land()
    assert [each.id for each in (await drains.list()).drains] == ["one"]


async def test_a_failure_during_a_decision_counts(replica, monkeypatch):
    await replica.drain_keeper.open()
    loop, prepare = asyncio.get_running_loop(), replica.monitor.prepare_admission

    def failing_meanwhile(*arguments, **options):
        def decide(decide=prepare(*arguments, **options)):  # noqa: B008
            failing = store_events(replica, [b'{"down": ["c"]}'])
            asyncio.run_coroutine_threadsafe(failing, loop).result()
            return decide()

        return decide

    monkeypatch.setattr(replica.monitor, "prepare_admission", failing_meanwhile)
    assert not (await Drains(replica).reserve(DrainRequest(id="one", nodes=["a"]))).granted


async def test_a_release_asked_before_a_repeat_is_void_unless_the_log_is_new(replica, monkeypatch):
    drains, request = Drains(replica), DrainRequest(id="one", nodes=["a"])
    await drains.reserve(request)
    await store_events(replica, [b'{"up": []}'] * 2)
    await drains.reserve(request)
    with pytest.raises(RequestError, match="granted after"):
        await drains.release("one", asked_at=0)
    monkeypatch.setattr(replica, "position", lambda _: 1)
    assert (await drains.release("one", asked_at=0)).released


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
