"""Both clients, against the real daemon and the real broker."""

import asyncio
import itertools
import socket

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from tests.cli.running import assert_refused, vfco
from tests.daemon.process import DaemonProcess
from tests.kafka.broker import new_prefix, running_broker
from vfco_daemon.client import (
    ClientError,
    Event,
    HttpClient,
    KafkaClient,
    RefusedError,
    UnreachableError,
)
from vfco_daemon.errors import ArgumentError, VfcoError

PREFIX = new_prefix()
NODES = ["root", "a", "b", "c"]


@pytest.fixture(scope="module")
def broker():
    with running_broker() as broker:
        yield broker


@pytest.fixture(scope="module")
def daemon(broker, tmp_path_factory):
    settings = {"kafka": broker.address, "topic_prefix": PREFIX, "create_topics": True}
    with DaemonProcess(tmp_path_factory.mktemp("daemon"), terminals="root", **settings) as daemon:
        yield daemon


@pytest.fixture(params=["http", "kafka"])
async def client(request, daemon, broker):
    daemon.post("/v1/events", [{"reset": True}, {"resume": True}])
    over_http = request.param == "http"
    made = HttpClient(daemon.url) if over_http else KafkaClient(broker.address, topic_prefix=PREFIX)
    async with made:
        yield made


async def test_every_question(client):
    after = (await client.send(Event(down=["c"]), Event(up=["c"]), Event(down=["a"]))).after
    assert await client.connected("root", "b", after=after) is True
    assert await client.connected("root", "b", assume_down={"c"}) is False
    assert await client.connected_pairs([("b", "c"), ("a", "a")]) == [True, False]
    assert (await client.what_if(["b"])).safe
    assert (await client.what_if(links=[("c", "root")], limit=1)).newly_cut_off_count == 2
    assert (await client.components(assume_down=["c"])).components == 2
    assert (await client.cut_off(assume_down=["c"])).cut_off == ["b"]
    assert [each.node for each in (await client.critical()).critical] == ["root", "c"]
    assert (await client.critical(["link"], limit=1)).critical[0].links == [("c", "root")]
    assert (await client.critical(depth=2)).critical == []
    assert (await client.paths("b")).paths == [["b", "c", "root"]]
    assert (await client.paths("b", "c")).cut.links == [("b", "c")]
    assert (await client.at_risk()).newly_at_risk == ["b", "c"]
    assert (await client.why("a")).repairs.nodes == ["a"]
    assert [each.node for each in (await client.repairs(assume_down=["c"])).repairs] == ["a", "c"]
    plan = await client.plan(["b", "c"])
    assert (plan.waves, [each.node for each in plan.unsafe]) == ([["b"]], ["c"])


async def test_calls_at_once_each_get_their_own_reply(client):
    cases = list(itertools.product(NODES, repeat=3))
    calls = [client.connected(u, v, assume_down=[down]) for u, v, down in cases]
    assert await asyncio.gather(*calls) == [down not in (u, v) for u, v, down in cases]


async def test_a_stale_answer_needs_consent(client):
    after = (await client.send(Event(reset=True), partition=0)).after
    for question in (
        client.connected("a", "b", after=after),
        client.what_if(["a"]),
        client.at_risk(),
    ):
        with pytest.raises(RefusedError) as refusal:
            await question
        assert refusal.value.code == "stale"
    assert await client.connected("a", "b", allow_stale=True)
    assert (await client.what_if(["a"], allow_stale=True)).as_of.stale


async def test_mistakes_raise(client):
    with pytest.raises(RefusedError, match="rooot") as refusal:
        await client.connected("rooot", "a")
    assert refusal.value.code == "unknown_node"
    with pytest.raises(VfcoError, match="both"):
        await client.send(Event(down=["a"], up=["a"]))
    with pytest.raises(VfcoError, match="partition"):
        await client.send(Event(reset=True), partition=7)
    for mistake in (
        client.what_if("ab"),
        client.cut_off(assume_down="ac"),
        client.cut_off(asume_down=["a"]),
        client.connected(object(), "a"),
    ):
        with pytest.raises(ArgumentError):
            await mistake
    assert await client.connected("a", "b")


async def test_state_and_clear(daemon):
    async with HttpClient(daemon.url) as client:
        receipt = await client.send(Event(down=["a", "z"], source="icmp"))
        assert receipt.unknown == ["z"]
        assert (await client.state()).down == ["a"]
        await client.clear(["a", "z"])
        assert (await client.state()).failures == []


async def test_a_misspelt_prefix_is_an_error(broker, daemon):
    async with KafkaClient(broker.address, topic_prefix="misspelt") as client:
        with pytest.raises(ClientError, match=r"no topic misspelt\.failures"):
            await client.send(Event(down=["a"]))


async def test_a_silent_broker_times_out_and_the_client_recovers(broker, daemon):
    async with KafkaClient(broker.address, topic_prefix=PREFIX) as client:
        await client.components(allow_stale=True)
        client._timeout = 0.2
        with broker.paused():
            for call in (client.components(), client.send(Event(down=[]))):
                with pytest.raises(UnreachableError):
                    await call
        client._timeout = 60
        assert await client.connected("b", "b", allow_stale=True)


def test_the_commands_go_through_kafka(broker, daemon):
    kafka = {"VFCO_KAFKA": broker.address, "VFCO_TOPIC_PREFIX": PREFIX}
    assert_refused(vfco("reset", "--kafka", broker.address, **kafka), "--partition")
    assert vfco("reset", "--partition", "0", **kafka).status == 0
    assert vfco("resume", "--partition", "0", **kafka).status == 0
    position = vfco("send", "--down", "a,c", "--quiet", **kafka).out.strip()
    assert vfco("ask", "cut-off", "--after", position, **kafka) == (1, "1 node cut off: b\n", "")
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{own.getsockname()[1]}"
        assert_refused(vfco("ask", "cut", "a", "--kafka", address), address)


@pytest.mark.parametrize(
    "response",
    [
        {"text": "<h1>Bad gateway</h1>", "status": 502},
        {"text": "{}", "content_type": "application/json"},
        {"text": '{"ok": true, "connected": true}', "content_type": "application/json"},
        {"status": 307, "headers": {"Location": "/elsewhere"}},
    ],
)
async def test_another_servers_reply_is_no_answer(response):
    paths = []

    async def handle(request):
        paths.append(request.path)
        return web.Response(**response)

    application = web.Application()
    application.router.add_route("*", "/{path:.*}", handle)
    async with (
        TestServer(application) as server,
        HttpClient(f"{server.make_url('/vfco')}") as client,
    ):
        with pytest.raises(UnreachableError):
            await client.connected("a", "b")
    assert paths == ["/vfco/v1/query"]


@pytest.mark.parametrize("url", ["", "ftp://127.0.0.1", "http://me:hush@127.0.0.1", "http://[:"])
def test_bad_addresses_are_refused_at_once(url):
    with pytest.raises(ArgumentError) as refusal:
        HttpClient(url)
    assert "hush" not in str(refusal.value)
