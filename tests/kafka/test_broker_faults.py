"""The broker is stopped, killed and paused under a running daemon."""

import asyncio
import contextlib
import shutil

import pytest

from tests.daemon.process import wait_for
from tests.kafka.broker import running_broker
from tests.kafka.site import refusal, wait_until_fresh, wait_until_stale
from tests.kafka.traffic import Traffic, write_ladder
from vfco_daemon.transports.kafka.brokers import Brokers, Cluster

pytestmark = pytest.mark.faults

SILENT = "not been read to its end"


@pytest.fixture(scope="module")
def broker():
    with running_broker() as running:
        yield running


def test_a_broker_that_stops_hangs_and_crashes_loses_nothing(broker, site, tmp_path):
    daemon = site.daemon(
        topology=write_ladder(tmp_path), stale_after=2, wait_timeout=2, checkpoint_interval=0.5
    )
    with Traffic(site).flowing() as traffic:
        traffic.let_pass(100)

        broker.stop()
        assert refusal(daemon.query(op="cut", nodes=[])) == "stale"
        assert daemon.post("/v1/events", {"down": ["refused"]}).status == 503
        wait_until_stale(daemon, SILENT)
        assert daemon.metric("vfco_kafka_connected") == 0
        assert daemon.get("/healthz").status == 200
        broker.start()
        # The failure that the broker never got is not forgotten, until its source takes it back.
        wait_for(lambda: [each["name"] for each in daemon.state()["suspects"]] == ["refused"])
        wait_for(lambda: daemon.post("/v1/events", {"up": ["refused"]}).status == 200)
        wait_until_fresh(daemon)
        traffic.let_pass()

        with broker.paused():
            assert refusal(daemon.query(op="cut", nodes=[])) == "stale"
            wait_until_stale(daemon, SILENT)
            wait_for(lambda: daemon.metric("vfco_kafka_connected") == 0)
        wait_until_fresh(daemon)
        traffic.let_pass()

        broker.kill()
        broker.start()
        wait_until_fresh(daemon)
        traffic.let_pass(100)
    traffic.check(daemon, refusals={"stale", "timeout"})
    assert "refused" not in daemon.get("/v1/state?limit=1000000").body["unknown"]
    assert not daemon.logs("events may be missing")


def test_it_stops_with_the_broker_hung_or_gone_and_starts_with_it_down(broker, site):
    hung, gone = site.daemon(shutdown_timeout=4), site.daemon(shutdown_timeout=4)
    site.send({"down": ["a"]})
    assert site.ask(op="cut", nodes=[])["ok"]
    with broker.paused():
        assert hung.stop() == 0
    broker.stop()
    assert gone.stop() == 0
    assert hung.logs("stopped") and gone.logs("stopped")

    early = site.daemon(ready=False)
    wait_for(lambda: broker.address in str(early.get("/readyz").body))
    assert early.get("/healthz").status == 200
    assert refusal(early.query(op="cut", nodes=[])) == "not_ready"
    assert early.stop() == 0
    early.start(ready=False)
    broker.start()
    early.wait_ready()
    assert early.state()["down"] == ["a"]
    assert site.ask(op="cut", nodes=["c"])["newly_cut_off"] == ["b"]


async def test_a_connection_that_has_gone_deaf_is_not_used_again(site):
    site.create("failures")
    topic = site.topic("failures")
    with contextlib.closing(Brokers(Cluster({"bootstrap_servers": [site.address]}))) as brokers:
        await brokers.leaders(topic)
        (connection,) = brokers._connections.values()
        connection._writer.transport.pause_reading()
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(brokers.leaders(topic), 0.1)
        assert await brokers.produce(topic, 0, [(None, b"{}", [])]) == 0


def test_a_broker_that_comes_back_without_its_data_is_a_gap(broker, site):
    daemon = site.daemon()
    site.send({"down": ["a"]})
    wait_until_fresh(daemon)
    broker.kill()
    shutil.rmtree(broker.directory / "data")
    broker.start()
    wait_until_stale(daemon, "does not exist")
    site.create("failures")
    wait_until_stale(daemon, "recreated")
    assert daemon.state()["down"] == ["a"]
