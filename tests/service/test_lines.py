"""Who waits for whom, what leaves the event loop, and when long work ends."""

import asyncio
import json
import threading
import time
from types import SimpleNamespace

import pytest

from tests.service.test_service import CUT, PAIR, ask, raw, start, submit, until  # noqa: F401
from vfco_daemon import Oracle, Topology
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.service import RefusedError, Visit
from vfco_daemon.transports.http.routes import ROUTES, Call
from vfco_daemon.transports.kafka import answering

# ruff: noqa: F811

LEAVES = [f"leaf{number}" for number in range(6000)]
NOW = {**CUT, "allow_stale": True}


async def over_http(service, request):
    body = raw(request)
    return json.loads((await service.answer(body, Visit("http", len(body), time.monotonic())))[0])


async def get(service, path, **parameters):
    route = ROUTES[path]
    call = Call(service, route.parameters(**parameters), b"", time.monotonic(), lambda _: None)
    return json.loads((await route.serve(call)).body)


def with_leaves(service):
    edges = [("root", "a"), ("a", "b"), ("b", "c"), ("c", "root")]
    edges += [("c", leaf, {"groups": ["duct"]}) for leaf in LEAVES]
    service.install(Oracle.build(Topology.from_edges(edges), terminals=["root"]))


class Held:
    """Makes each answer in a thread wait until `go` is set, or until it is unwanted."""

    def __init__(self, service):
        self.go, self.begun, self.ended = threading.Event(), [], []
        self._prepare, service.core.prepare = service.core.prepare, self.prepare

    def prepare(self, request, now):
        work = self._prepare(request, now)

        def held():
            self.begun.append(request)
            try:
                while not self.go.wait(0.002):
                    stop_if_unwanted()
                return work()
            finally:
                self.ended.append(request)

        return held


def unsettle(service):
    """Returns the function that settles the replica again."""
    replica, done = service.replica, asyncio.Event()
    replica.is_settled, replica.settled = False, done.wait

    def settle():
        replica.is_settled = True
        done.set()

    return settle


async def passes(count=20):
    for _ in range(count):
        await asyncio.sleep(0)


@pytest.mark.parametrize(
    ("event", "request_", "in_a_thread"),
    [
        ({}, NOW, False),
        ({"down": LEAVES[:2000]}, PAIR, False),
        ({"down": LEAVES[:2000]}, NOW, True),
        ({"down": LEAVES[:2000]}, CUT, True),
        ({"down": LEAVES[:2000]}, {**PAIR, "assume_down": ["a"]}, True),
        ({"groups_down": ["duct"]}, {"op": "components"}, True),
        ({}, {**NOW, "groups": ["duct"]}, True),
        ({}, {**NOW, "nodes": LEAVES[:1500]}, True),
        ({}, {"op": "cut_off", "assume_down": ["c"], "limit": 6000}, True),
        ({}, {"op": "connected", "pairs": [["a", leaf] for leaf in LEAVES]}, True),
    ],
)
@pytest.mark.parametrize("send", [ask, over_http])
async def test_only_what_is_not_quick_leaves_the_loop(start, send, event, request_, in_a_thread):
    service, log = await start()
    with_leaves(service)
    log.send(**{"down": [], **event})
    held = Held(service)
    held.go.set()
    assert (await send(service, request_))["ok"]
    assert len(held.ended) == in_a_thread


@pytest.mark.parametrize("field", ["nodes", "assume_down"])
async def test_a_cut_that_proves_slow_leaves_the_loop(start, field):
    """Sizes do not show that it parts two large pieces."""
    service, log = await start()
    chain = [(v, v + 1) for v in range(600_000)] + [(0, -leaf) for leaf in range(1, 20_001)]
    service.install(Oracle.build(Topology.from_edges(chain), terminals=[0]))
    log.send(down=list(range(-20_000, 0)))
    await service.replica.settled()
    held = Held(service)
    held.go.set()
    near = await ask(service, {**NOW, "nodes": [600_000], field: [599_990]})
    assert (near["ok"], held.ended) == (True, [])
    far = await ask(service, {**NOW, "nodes": [299_999], field: [300_000]})
    assert (far["newly_cut_off_count"], len(held.ended)) == (300_000 * (field == "nodes"), 1)


async def test_a_long_request_waits_and_is_refused_like_a_short_one(start):
    service, log = await start()
    long = {"id": 7, "op": "connected", "pairs": [["root", "b"]] * 5000, "after": {"0": 0}}
    waiting = submit(service, long)
    await until(lambda: service.kafka.waiting.on_after)
    log.send(down=["a", "c"])
    assert json.loads(await waiting)["connected"] == [False] * 5000
    for change, code in [({"limit": -1}, "bad_request"), ({"assume_down": [1]}, "unknown_node")]:
        reply = await over_http(service, long | change)
        assert (reply["id"], reply["error"]["code"]) == (7, code)


async def test_a_crowd_on_kafka_takes_no_turn_and_no_place_from_http(start):
    service, _ = await start(max_waiting_requests=200)
    answer = service.core.answer

    def slowly(*arguments):
        time.sleep(0.006)
        return answer(*arguments)

    service.core.answer = slowly
    crowd = service.answer_batch([raw(CUT)] * 200)
    await crowd[0]
    assert (await over_http(service, PAIR))["connected"]
    assert (await over_http(service, CUT))["safe"]
    assert sum(each.done() for each in crowd) < 30
    for each in crowd:
        each.cancel()


async def test_plans_hold_up_no_other_kind_of_work(start):
    service, _ = await start()
    with_leaves(service)
    held, plan = Held(service), {"op": "plan", "nodes": ["a"]}
    plans = [submit(service, plan) for _ in range(4)]
    plans += [asyncio.create_task(over_http(service, plan)) for _ in range(4)]
    await until(lambda: len(held.begun) == 3)
    assert (await get(service, "/v1/search", q="roo"))["matches"][0]["name"] == "root"
    assert len((await get(service, "/v1/map", limit=5))["nodes"]) == 5
    assert await service.off_the_loop(lambda: 1) == 1
    plans.append(submit(service, {"op": "cut_off", "limit": 6000}))
    await until(lambda: len(held.begun) == 4)
    assert held.ended == []
    held.go.set()
    await asyncio.gather(*plans)


async def test_work_ends_at_its_deadline(start):
    service, _ = await start(work_timeout=0.02)
    held = Held(service)
    for _ in range(3):
        error = (await ask(service, {"op": "critical"}))["error"]
        assert (error["code"], "work_timeout" in error["message"]) == ("timeout", True)
    await until(lambda: len(held.ended) == 3)


async def test_a_thread_that_cannot_be_stopped_keeps_its_place_until_it_ends(start):
    service, _ = await start(wait_timeout=0.05)
    begun, go = threading.Event(), threading.Event()
    caller = asyncio.create_task(service.off_the_loop(lambda: (begun.set(), go.wait(30))))
    await until(begun.is_set)
    caller.cancel()
    with pytest.raises(RefusedError, match="every thread"):
        await service.off_the_loop(list)
    go.set()
    service.settings = SimpleNamespace(wait_timeout=30)
    assert await service.off_the_loop(list) == []


async def test_kafka_requests_outwait_wait_timeout_for_a_thread(start):
    service, _ = await start(wait_timeout=0.01)
    held = Held(service)
    replies = [submit(service, {"op": "critical"}) for _ in range(3)]
    await asyncio.sleep(0.05)
    held.go.set()
    assert [json.loads(each)["ok"] for each in await asyncio.gather(*replies)] == [True] * 3


async def test_nothing_is_read_before_the_replica_has_settled(start):
    service, log = await start()
    # These are past their first look at the replica when it becomes unsettled.
    early = [asyncio.ensure_future(submit(service, each)) for each in (CUT, {"op": "critical"})]
    settle = unsettle(service)
    late = [
        *(ask(service, each) for each in (PAIR, NOW)),
        *(over_http(service, each) for each in (PAIR, NOW)),
        get(service, "/v1/map"),
        get(service, "/v1/search", q="a"),
    ]
    late = list(map(asyncio.create_task, late))
    await asyncio.sleep(0.05)
    assert not any(each.done() for each in early + late)
    log.send(down=["a"])
    settle()
    *replies, found = [*map(json.loads, await asyncio.gather(*early)), *await asyncio.gather(*late)]
    assert [reply["as_of"]["failed"] for reply in replies] == [1] * 7
    assert found["matches"][0]["state"] == "failed"


async def test_a_replica_that_does_not_settle_gives_timeout(start):
    service, _ = await start(wait_timeout=0.01)
    unsettle(service)
    for reply in (await ask(service, PAIR), await over_http(service, PAIR)):
        assert reply["error"]["code"] == "timeout"


class Outlet:
    """The part of Kafka's `Replies` that reading waits for."""

    is_open = True

    def has_room(self):
        return self.is_open

    async def wait_until(self, condition):
        await until(condition)


def reader(service, outlet=None):
    return answering.Answering(outlet or Outlet(), SimpleNamespace(is_behind=False), service)


async def test_kafka_pauses_for_as_long_as_its_requests_are_worked_on(start, monkeypatch):
    monkeypatch.setattr(answering, "_ROOM_SECONDS", 0.005)
    service, _ = await start(max_waiting_requests=4)
    held = Held(service)
    stuck = submit(service, {**PAIR, "after": {"0": 0}})
    slow = [submit(service, {"op": "critical"}) for _ in range(3)]
    pause = asyncio.create_task(reader(service).give_way())
    await asyncio.sleep(0.05)
    assert not pause.done()
    held.go.set()
    await asyncio.gather(pause, *slow)
    assert not stuck.done()
    stuck.cancel()


async def test_kafka_pauses_while_the_replica_settles(start):
    service, _ = await start()
    settle = unsettle(service)
    pause = asyncio.create_task(reader(service).give_way())
    await passes()
    assert not pause.done()
    settle()
    await pause


async def test_no_thread_adds_to_replies_that_cannot_leave(start):
    service, _ = await start()
    outlet, held = Outlet(), Held(service)
    reader(service, outlet)
    outlet.is_open = False
    reply = submit(service, {"op": "critical"})
    await asyncio.sleep(0.05)
    assert held.begun == []
    outlet.is_open = True
    held.go.set()
    assert json.loads(await reply)["ok"]
