"""Two brokers, so that leaders differ and move, and topics can have more than one copy."""

import pytest
from confluent_kafka.admin import NewTopic

from tests.daemon.process import DEADLINE_SECONDS, wait_for
from tests.kafka.broker import Broker, running_broker
from tests.kafka.site import Site, wait_until_fresh
from tests.kafka.traffic import Traffic, write_ladder

pytestmark = pytest.mark.faults


def joining(first, directory):
    """A second broker in the cluster of the first, which stays its controller."""
    identity = (first.directory / "data" / "meta.properties").read_text().splitlines()
    cluster = next(line for line in identity if line.startswith("cluster.id="))
    (directory / "data").mkdir(parents=True)
    (directory / "data" / "meta.properties").write_text(f"version=1\nnode.id=2\n{cluster}\n")
    second = Broker(directory)
    second.properties = {
        "node.id": 2,
        "process.roles": "broker",
        "listeners": f"PLAINTEXT://{second.address}",
        "controller.quorum.voters": f"1@127.0.0.1:{first.port + 1}",
    }
    return second


def test_the_daemon_follows_the_leaders_when_its_bootstrap_broker_dies(tmp_path, request):
    with running_broker(properties={"broker.session.timeout.ms": 4000}) as first:
        second = joining(first, tmp_path / "second")
        request.addfinalizer(second.kill)
        second.start()
        with Site(first.address, tmp_path) as site:
            # The group's offsets have one copy, which must be on the broker that lives.
            layouts = {"__consumer_offsets": [[1]], site.topic("failures"): [[2, 1], [1, 2]]}
            topics = [
                NewTopic(name, len(at), replica_assignment=at) for name, at in layouts.items()
            ]
            for created in site.admin.create_topics(topics).values():
                created.result(DEADLINE_SECONDS)
            daemon = site.daemon(kafka=second.address, topology=write_ladder(tmp_path))
            assert len(site.partitions("replies")[0].replicas) == 2
            with Traffic(site).flowing() as traffic:
                traffic.let_pass(100)
                second.kill()
                wait_for(lambda: site.partitions("failures")[0].leader == 1)
                wait_until_fresh(daemon)
                traffic.let_pass(100)
            traffic.check(daemon, refusals={"stale", "timeout"})
            site.send({"down": ["elsewhere"]}, partition=1)
            assert daemon.query(op="cut", nodes=[])["as_of"]["offsets"]["1"] == 0
            assert not daemon.logs("events may be missing")
            assert not daemon.logs("single copy")

        with Site(first.address, tmp_path / "later") as site:
            site.daemon()
            assert len(site.partitions("failures")[0].replicas) == 2


def test_topics_wait_for_the_copies_that_the_cluster_asks_for(tmp_path, request):
    with (
        running_broker(properties={"default.replication.factor": 2}) as first,
        Site(first.address, tmp_path) as site,
    ):
        site.create("notices")
        daemon = site.daemon(ready=False)
        wait_for(lambda: "set replication_factor" in daemon.output())
        assert not site.partitions("failures")
        second = joining(first, tmp_path / "second")
        request.addfinalizer(second.kill)
        second.start()
        daemon.wait_ready()
        assert len(site.partitions("failures")[0].replicas) == 2
        (warning,) = wait_for(lambda: daemon.logs("single copy"))
        assert warning["topics"] == site.topic("notices")
