"""Daemons that come and go in a stream of events and requests."""

import pytest

from tests.daemon.process import RING, wait_for
from tests.kafka.site import frozen
from tests.kafka.traffic import Traffic, write_ladder

pytestmark = pytest.mark.faults

PATIENT = {"stale_after": 30, "wait_timeout": 30, "max_request_age": 300}


def share(daemon):
    """The partitions of the request topic that it was last given."""
    return [record["partitions"] for record in daemon.logs("answering requests")][-1:]


def answered(daemon):
    return daemon.metric("vfco_requests_total", transport="kafka")


def test_replicas_say_while_they_would_answer_differently(site):
    first, second = site.daemon(), site.daemon()
    wait_for(lambda: sorted(share(first) + share(second)) == ["[0, 2]", "[1, 3]"])
    assert not first.logs("replicas") + second.logs("replicas")

    first.topology.write_text(RING + "root b\n")
    assert first.reload()
    hashes = [daemon.state()["as_of"]["topology"] for daemon in (first, second)]
    for daemon in first, second:
        (warning,) = wait_for(lambda daemon=daemon: daemon.logs("replicas differ"))
        assert warning["differences"] == "topology"
        assert all(each in warning["topologies"] for each in hashes)

    second.topology.write_text(RING + "root b\n")
    assert second.reload()
    wait_for(lambda: first.logs("replicas agree") and second.logs("replicas agree"))
    assert site.ask(op="cut", nodes=["a", "c"])["safe"]

    third = site.daemon(topology=first.topology, terminals="a")
    assert wait_for(lambda: third.logs("replicas differ"))[0]["differences"] == "terminals"


def test_kill_9_loses_nothing(site, tmp_path):
    daemon = site.daemon(topology=write_ladder(tmp_path), checkpoint_interval=0.05, **PATIENT)
    with Traffic(site).flowing() as traffic:
        for turn in range(3):
            traffic.let_pass()
            event = {"down": [f"by-http-{turn}"]}
            daemon.send(**event)
            traffic.acknowledged_events.append(event)
            wait_for(lambda: daemon.metric("vfco_checkpoints_total", outcome="ok"))
            daemon.kill()
            daemon.start()
            assert daemon.logs("restored a checkpoint")
    traffic.check(daemon)


def test_a_replica_joins_one_hangs_and_one_dies(site, tmp_path):
    settings = {"topology": write_ladder(tmp_path), "checkpoint_interval": 0.2, **PATIENT}
    first = site.daemon(**settings)
    with Traffic(site).flowing() as traffic:
        wait_for(lambda: answered(first))
        second = site.daemon(**settings)
        wait_for(lambda: answered(second))
        wait_for(lambda: sorted(share(first) + share(second)) == ["[0, 2]", "[1, 3]"])
        with frozen(first):
            wait_for(lambda: share(second) == ["[0, 1, 2, 3]"])
        wait_for(lambda: sorted(share(first) + share(second)) == ["[0, 2]", "[1, 3]"])
        traffic.let_pass()
        second.kill()
        traffic.let_pass()
    traffic.check(first)
