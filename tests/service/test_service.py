"""The service over a log in memory, whose every step the test decides."""

import asyncio
import json
import threading
import time

import pytest

from vfco_daemon.config import Settings
from vfco_daemon.core.messages import REPLY_TYPES
from vfco_daemon.core.notices.comparison import Comparer
from vfco_daemon.journal import Record
from vfco_daemon.metrics import Metrics
from vfco_daemon.oracle import Oracle
from vfco_daemon.service import LogError, RefusedError, Service, Visit, store_events
from vfco_daemon.service.outbox import DeliveryError, Outbox
from vfco_daemon.service.waiting import TimeSlices
from vfco_daemon.topology import Topology

RING = [("root", "a"), ("a", "b"), ("b", "c"), ("c", "root")]
PAIR = {"op": "connected", "u": "root", "v": "b"}
CUT = {"op": "cut", "nodes": ["c"]}


def raw(message):
    return json.dumps(message).encode()


def count_of(histogram):
    return sum(each.value for each in histogram.collect().samples if each.name.endswith("_count"))


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)


class MemoryLog:
    """Records reach the service only through `deliver`, or through a fetch once `gate` is open."""

    def __init__(self, service):
        self.service = service
        self.records = []
        self.notices = []
        self.fetches = 0
        self.gate = asyncio.Event()
        self.gate.set()
        self.error = None

    def store(self, value):
        self.records.append(Record(len(self.records), int(time.time() * 1000), value))

    def deliver(self, end=None):
        end = len(self.records) if end is None else end
        self.service.apply(0, self.records[self.service.core.position(0) : end], end)
        self.service.commit()

    def send(self, **event):
        self.store(raw(event))
        self.deliver()

    async def run(self):
        await asyncio.Future()

    async def append(self, values, partition=0):
        await self.gate.wait()
        for value in values:
            self.store(value)
        self.deliver()
        return len(self.records) - 1

    async def catch_up(self):
        self.fetches += 1
        end = len(self.records)
        await self.gate.wait()
        if self.error:
            raise self.error
        self.deliver(end)

    async def publish(self, key, value):
        self.notices.append(json.loads(value))


@pytest.fixture
async def start():
    tasks = []

    async def start(ready=True, **settings):
        service = Service(
            Settings(**{"stale_after": 600, "wait_timeout": 60, **settings}), Metrics()
        )
        service.install(Oracle.build(Topology.from_edges(RING), terminals=["root"]))
        log = MemoryLog(service)
        outbox = Outbox("log", log.publish, service.metrics)
        tasks.append(asyncio.create_task(service.follow(log, [outbox])))
        await asyncio.sleep(0)
        if ready:
            service.vouch(time.monotonic())
        return service, log

    yield start
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)


def submit(service, request):
    return service.answer_batch([raw(request)])[0]


async def ask(service, request):
    reply = submit(service, request)
    return json.loads(reply if isinstance(reply, bytes) else await reply)


async def code(service, request):
    return (await ask(service, request))["error"]["code"]


async def test_what_need_not_wait_is_answered_at_once_and_counted(start):
    service, log = await start(max_message_bytes=1024)
    log.send(down=["a", "c"])
    requests = [
        {**PAIR, "id": 1},
        {**PAIR, "id": 2, "after": {"0": 0}},
        {**CUT, "id": 3, "allow_stale": True},
        {**PAIR, "id": 4, "v": "nobody"},
        {"op": "conected", "id": 5},
        {**PAIR, "id": 6, "assume_down": ["a"] * 1000},
    ]
    replies = [json.loads(each) for each in service.answer_batch([*map(raw, requests), None])]
    assert [reply["id"] for reply in replies] == [1, 2, 3, 4, 5, 6, None]
    assert [reply["connected"] for reply in replies[:2]] == [False, False]
    codes = [reply["error"]["code"] for reply in replies[3:]]
    assert codes == ["unknown_node", "bad_request", "too_large", "bad_request"]
    assert {labels[1:]: n for labels, n in service.metrics.requests.counts.items() if n} == {
        ("connected", "ok"): 2,
        ("cut", "ok"): 1,
        ("connected", "unknown_node"): 1,
        ("connected", "too_large"): 1,
        ("unknown", "bad_request"): 2,
    }
    assert count_of(service.metrics.request_seconds) == 7


async def test_nothing_is_answered_or_stored_before_the_log_is_read(start):
    service, log = await start(ready=False)
    assert await code(service, PAIR) == await code(service, CUT) == "not_ready"
    with pytest.raises(RefusedError, match="not ready"):
        await store_events(service, [raw({"down": ["a"]})])
    assert log.records == []


async def test_a_request_that_waits_on_after_delays_no_other(start):
    service, log = await start()
    far, near = (submit(service, {**PAIR, "after": {"0": offset}}) for offset in (1, 0))
    assert (await ask(service, CUT))["safe"]
    log.send(down=["a"])
    assert json.loads(await near)["connected"] is True
    assert not far.done()
    log.send(down=["c"])
    assert json.loads(await far)["connected"] is False


async def test_after_is_met_by_a_position_alone(start):
    service, _ = await start()
    waiting = submit(service, {**PAIR, "after": {"3": 7}})
    await asyncio.sleep(0)
    service.apply(3, [], 8)
    service.commit()
    assert json.loads(await waiting)["ok"]


async def test_after_times_out(start):
    service, _ = await start(wait_timeout=0.05)
    reply = await ask(service, {**PAIR, "id": "x", "after": {"0": 0}})
    assert (reply["id"], reply["error"]["code"]) == ("x", "timeout")


async def test_cut_sees_a_failure_that_another_replica_just_stored(start):
    service, log = await start()
    log.store(raw({"down": ["a"]}))
    assert (await ask(service, {**CUT, "allow_stale": True}))["safe"] is True
    assert (await ask(service, CUT))["safe"] is False


async def test_requests_share_a_fetch_but_never_one_that_began_before_them(start):
    service, log = await start()
    log.gate.clear()
    early = [submit(service, CUT) for _ in range(20)]
    await until(lambda: log.fetches == 1)
    log.store(raw({"down": ["a"]}))
    late = [submit(service, CUT) for _ in range(20)]
    await asyncio.sleep(0)
    log.gate.set()
    await asyncio.gather(*early)
    assert not any(json.loads(reply)["safe"] for reply in await asyncio.gather(*late))
    assert log.fetches == 2


async def test_a_long_http_list_needs_one_place_and_one_fetch(start):
    service, log = await start(max_waiting_requests=1)
    visit = Visit("http", 100, time.monotonic())
    assert [(await service.answer(raw(CUT), visit))[1] for _ in range(10)] == [None] * 10
    assert log.fetches == 1


@pytest.mark.parametrize("error", [None, LogError("no broker"), KeyError("a bug")])
async def test_cut_is_refused_when_the_end_of_the_log_is_not_reached(start, error):
    service, log = await start(wait_timeout=0.05)
    log.error = error
    if error is None:
        log.gate.clear()
    assert await code(service, CUT) == "stale"
    assert await code(service, {"op": "plan", "nodes": ["a"]}) == "stale"


async def test_silence_makes_the_state_stale_until_the_log_is_reached_again(start):
    service, _ = await start(ready=False)
    service.vouch(time.monotonic() - 601)
    assert (await ask(service, PAIR))["as_of"]["stale"]
    assert await code(service, CUT) == "stale"
    service.update_gauges()
    assert service.metrics.stale.value == 1
    service.vouch(time.monotonic())
    assert (await ask(service, CUT))["as_of"]["stale"] is False


async def test_a_problem_with_the_log_makes_it_stale(start):
    service, _ = await start()
    service.report_problem("the topic is missing")
    assert "the topic is missing" in (await ask(service, CUT))["error"]["message"]
    service.report_problem(None)
    assert (await ask(service, CUT))["ok"]


async def test_a_required_source_must_keep_speaking(start):
    service, log = await start(required_sources={"icmp": 600})
    log.records.append(
        Record(0, int(time.time() - 601) * 1000, raw({"down": [], "source": "icmp"}))
    )
    log.send(down=[], source="other")
    assert await code(service, CUT) == "stale"
    log.store(raw({"down": [], "source": "icmp"}))
    assert (await ask(service, CUT))["safe"]


async def test_past_the_limit_a_request_that_would_wait_is_refused_at_once(start):
    service, log = await start(max_waiting_requests=3)
    waiting = [submit(service, {**PAIR, "after": {"0": 0}}) for _ in range(3)]
    assert json.loads(submit(service, CUT))["error"]["code"] == "overloaded"
    assert (await ask(service, PAIR))["connected"]
    waiting.pop().cancel()
    await store_events(service, [raw({"down": []})])
    await asyncio.gather(*waiting)
    assert (service.waiting_room, len(log.records)) == (3, 1)


async def test_critical_runs_off_the_loop(start, monkeypatch):
    service, log = await start()
    log.send(down=["a"])
    release, prepare = threading.Event(), service.core.prepare

    def held(request, now):
        work = prepare(request, now)
        return lambda: release.wait(30) and work()

    monkeypatch.setattr(service.core, "prepare", held)
    slow = submit(service, {"op": "critical"})
    assert (await ask(service, CUT))["safe"] is False
    assert not slow.done()
    release.set()
    assert [each["node"] for each in json.loads(await slow)["critical"]] == ["root", "c"]


@pytest.mark.parametrize("op", REPLY_TYPES)
async def test_a_fault_in_one_request_is_its_error_on_every_transport(start, monkeypatch, op):
    service, _ = await start()
    fields = {"connected": PAIR, "cut": CUT, "plan": CUT, "paths": PAIR, "why": {"node": "b"}}
    fields = fields.get(op, {})
    request = {**fields, "op": op, "id": 7}
    with monkeypatch.context() as patch:
        patch.setattr("vfco_daemon.core.monitor.answering.answer", lambda *_: 1 / 0)
        over_kafka = await ask(service, request)
        over_http, _ = await service.answer(raw(request), Visit("http", 1, time.monotonic()))
    assert over_kafka == json.loads(over_http)
    assert (over_kafka["id"], over_kafka["error"]["code"]) == (7, "not_ready")
    assert service.metrics.requests.counts["kafka", op, "not_ready"] == 1
    assert (await ask(service, request))["ok"]
    assert service.waiting_room == service.settings.max_waiting_requests


async def test_a_drain_expires_by_itself_and_a_notice_says_so(start):
    service, log = await start(notice_delay=0.01)
    log.send(down=["c"])
    log.send(down=["a"], until=time.time() + 1.5)
    await until(lambda: log.notices and log.notices[-1]["restored"])
    assert log.notices[-1]["restored"] == ["b"]
    assert (await ask(service, PAIR))["connected"]


async def test_a_poll_costs_one_update_and_names_its_malformed_records(start):
    service, log = await start()
    for step in range(100):
        log.store(
            b"{"
            if step == 7
            else raw({"up" if step % 2 else "down": ["a"], "links_down": [["b", "c"]]})
        )
    before = count_of(service.metrics.update_seconds)
    rejected = service.apply(0, log.records, 100)
    service.commit()
    assert [offset for offset, _ in rejected] == [7]
    assert count_of(service.metrics.update_seconds) == before + 1
    assert count_of(service.metrics.event_lag_seconds) == 100
    assert service.metrics.events.counts == {("applied",): 99, ("malformed",): 1}


async def test_an_event_that_the_log_does_not_confirm_is_not_acknowledged(start):
    service, log = await start(wait_timeout=0.05)
    log.gate.clear()
    with pytest.raises(RefusedError) as caught:
        await store_events(service, [raw({"down": ["a"]})])
    assert caught.value.code == "timeout"


async def test_an_event_overtakes_a_crowd_of_requests():
    turns, order = TimeSlices(), []

    async def request():
        await turns.take()
        time.sleep(0.006)  # noqa: ASYNC251
        order.append("request")

    async def event():
        await asyncio.sleep(0)
        order.append("event")

    await asyncio.gather(*(request() for _ in range(20)), event())
    assert order.index("event") <= 2
    assert len(order) == 21


async def test_an_outbox_retries_in_order_and_a_late_notice_gives_way():
    attempts, metrics = [], Metrics()

    async def deliver(key, value):
        attempts.append(key)
        if key == b"hopeless" or attempts.count(key) < 2:
            raise LogError("no") if key == b"first" else RuntimeError("a library's own error")

    outbox = Outbox("log", deliver, metrics, pauses=[0, 0])
    await send_through(outbox, b"first", b"hopeless", b"last")
    assert attempts == [b"first"] * 2 + [b"hopeless"] * 3 + [b"last"] * 2
    assert (metrics.notices.counts["log", "sent"], metrics.notices.counts["log", "failed"]) == (
        2,
        1,
    )


async def send_through(outbox, *keys):
    for key in keys:
        outbox.put(key, b"")
    task = asyncio.create_task(outbox.run())
    await outbox.drain()
    task.cancel()


def failing_with(*errors):
    """A destination that raises these in turn and then works, and the keys that it was given."""
    attempts = []

    async def deliver(key, value):
        attempts.append(key)
        if len(attempts) <= len(errors):
            raise errors[len(attempts) - 1]

    return deliver, attempts


async def test_the_last_notice_outlasts_any_outage_and_fails_once():
    (deliver, attempts), metrics = failing_with(*[LogError("no")] * 50), Metrics()
    await send_through(Outbox("log", deliver, metrics, pauses=[0, 0]), b"last")
    assert len(attempts) == 51
    assert [metrics.notices.counts["log", outcome] for outcome in ("sent", "failed")] == [1, 1]


async def test_a_refused_notice_is_not_sent_again():
    (deliver, attempts), metrics = failing_with(DeliveryError("no", is_final=True)), Metrics()
    await send_through(Outbox("log", deliver, metrics), b"refused", b"next")
    assert attempts == [b"refused", b"next"]
    assert metrics.notices.counts["log", "failed"] == 1


async def test_an_outbox_waits_as_long_as_it_is_asked_to(monkeypatch):
    waits = []

    async def sleep(seconds):
        waits.append(seconds)

    monkeypatch.setattr(asyncio, "sleep", sleep)
    errors = [DeliveryError("busy", retry_after=seconds) for seconds in (7, 0, 90, 1e9)]
    deliver, attempts = failing_with(*errors)
    await send_through(Outbox("log", deliver, Metrics()), b"old", b"new")
    assert waits == [7, 1, 90, 3_600]
    assert attempts == [b"old"] * 3 + [b"new"] * 2


async def test_a_slow_comparison_holds_up_no_answer_and_a_stop_waits_for_it(start, monkeypatch):
    entered, released, compare = threading.Event(), threading.Event(), Comparer.compare

    def held(*arguments):
        entered.set()
        assert released.wait(30)
        return compare(*arguments)

    monkeypatch.setattr(Comparer, "compare", held)
    service, log = await start(notice_delay=0.01)
    log.send(down=["a", "c"])
    await until(entered.is_set)
    log.send(up=["a"])
    assert (await ask(service, PAIR))["connected"]
    assert log.notices == []
    released.set()
    await service.retire(60)
    assert [notice["total_cut_off_count"] for notice in log.notices] == [1, 0]


async def test_a_comparison_that_fails_is_made_again(start, monkeypatch):
    def fail_once(*_):
        undo.undo()
        raise MemoryError

    monkeypatch.setattr("vfco_daemon.service.announcer._RETRY_SECONDS", 0)
    with monkeypatch.context() as undo:
        undo.setattr(Comparer, "compare", fail_once)
        _, log = await start(notice_delay=0.01)
        log.send(down=["a", "c"])
        await until(lambda: log.notices)
    assert log.notices[0]["cut_off"] == ["b"]


async def test_a_full_outbox_drops_the_oldest():
    delivered = []

    async def deliver(key, value):
        delivered.append(int(key))

    await send_through(Outbox("log", deliver, Metrics()), *(b"%d" % n for n in range(150)))
    assert delivered == list(range(50, 150))
