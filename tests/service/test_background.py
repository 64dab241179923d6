"""The work that follows a change: it leaves the loop, rests, and ends with the latest state."""

import threading
from types import SimpleNamespace

import pytest

from tests.service.test_lines import LEAVES, with_leaves
from tests.service.test_service import PAIR, ask, start, submit, until  # noqa: F401
from vfco_daemon.service import gauges, pacing

# ruff: noqa: F811


async def scraped(service, gauge, value):
    def has_it():
        service.update_gauges()
        return getattr(service.metrics, gauge).value == value

    await until(has_it)


def test_work_earns_a_rest_by_its_cost_once_the_allowance_is_spent(monkeypatch):
    clock = SimpleNamespace(now=1_000.0)
    clock.monotonic = clock.thread_time = lambda: clock.now
    monkeypatch.setattr(pacing, "time", clock)
    pace = pacing.Pace(rest=20, allowance=1)

    def work(seconds):
        pace.timed(lambda: setattr(clock, "now", clock.now + seconds))()
        return pace.rest_left()

    assert work(1) == 0
    clock.now += 500
    assert work(3) == 40
    assert [work(3) for _ in range(5)] == [60] * 5
    clock.now += 60
    assert pace.rest_left() == 0


async def test_a_slow_count_holds_up_nothing_and_the_latest_state_follows(start, monkeypatch):
    entered, released, count, seen = threading.Event(), threading.Event(), gauges.count_at_risk, []

    def held(oracle, view):
        seen.append(view.num_failed)
        entered.set()
        assert released.wait(30)
        return count(oracle, view)

    monkeypatch.setattr(gauges, "count_at_risk", held)
    service, log = await start()
    await until(entered.is_set)
    for event in ({"down": ["a", "c"]}, {"up": ["c"]}):
        log.send(**event)
        service.update_gauges()
    assert (await ask(service, PAIR))["connected"]
    released.set()
    await scraped(service, "newly_at_risk_nodes", 2)
    service.update_gauges()
    await ask(service, {"op": "repairs"})
    assert seen == [0, 1]


async def test_a_count_that_fails_is_made_again(start, monkeypatch):
    outcomes = [(7, 7), None]
    monkeypatch.setattr(gauges, "_RETRY_SECONDS", 0)
    monkeypatch.setattr(gauges, "count_at_risk", lambda *_: outcomes.pop() or 1 / 0)
    service, _ = await start()
    await scraped(service, "at_risk_nodes", 7)


@pytest.mark.parametrize(("count", "is_quick"), [(3, True), (1_000, False)])
async def test_many_failures_are_counted_off_the_loop(start, count, is_quick):
    service, log = await start()
    with_leaves(service)
    log.send(down=["c", *LEAVES[:count]])
    await service.replica.settled()
    service.update_gauges()
    assert (service.metrics.unreachable_nodes.value == len(LEAVES)) is is_quick
    await scraped(service, "unreachable_nodes", len(LEAVES))
    assert service.metrics.cut_off_nodes.value == len(LEAVES) - count
    reply = submit(service, {"op": "cut_off"})
    assert isinstance(reply, bytes) is is_quick
    assert b'"unreachable_count":6000' in (reply if is_quick else await reply)


async def test_a_scrape_at_rest_counts_nothing(start, monkeypatch):
    counts, count = [], gauges.count_unreachable
    monkeypatch.setattr(gauges, "count_unreachable", lambda view: counts.append(1) or count(view))
    service, log = await start()
    log.send(down=["a", "c"])
    await scraped(service, "unreachable_nodes", 1)
    await scraped(service, "at_risk_nodes", 0)
    before = len(counts)
    for _ in range(20):
        service.update_gauges()
    assert len(counts) <= before + 1  # A thread from before the event may still have its turn.
