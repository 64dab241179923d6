"""A daemon that may have missed events must say so, until the log itself clears it."""

import pytest

from tests.daemon.process import wait_for
from tests.kafka.site import frozen, is_stale, refusal, wait_until_fresh, wait_until_stale

HEARTBEAT = {"down": []}


def wait_for_checkpoint(site, partition=0):
    """Returns once the whole partition is checkpointed."""
    position = b"%d" % site.end("failures", partition)

    def is_complete():
        keys = [record.key().split(b"/") for record in site.read("checkpoints") if record.value()]
        mine = [key for key in keys if (int(key[1]), key[3]) == (partition, position)]
        return mine and len({key[5] for key in mine}) == int(mine[0][6])

    wait_for(is_complete)


def test_a_misspelt_topic_is_neither_created_nor_healthy(site):
    daemon = site.daemon(ready=False, create_topics=False)
    wait_for(lambda: f"{site.topic('failures')} does not exist" in str(daemon.get("/readyz").body))
    assert daemon.get("/healthz").status == 200
    assert daemon.metric("vfco_stale") == 1
    assert refusal(daemon.query(op="cut", nodes=["a"])) == "not_ready"
    assert daemon.post("/v1/events", {"down": ["a"]}).status == 503
    site.create("failures")
    daemon.wait_ready()
    wait_for(lambda: daemon.logs("cannot answer requests"))
    topics = site.admin.list_topics().topics
    assert [name for name in topics if name.startswith(site.prefix)] == [site.topic("failures")]


def test_deleted_records_are_a_gap_that_reset_and_resume_clear_on_every_replica(site):
    old = site.daemon()
    site.send({"down": ["a"]}, {"down": ["b"]})
    assert wait_until_fresh(old) == ["a", "b"]
    site.expire("failures", before=1)
    new = site.daemon(checkpoint_interval=0.1)
    wait_until_stale(new, "offsets 0 to 0 were deleted")
    assert refusal(site.ask(op="connected", u="a", v="b")) is None
    assert new.query(op="cut", nodes=[], allow_stale=True)["as_of"]["stale"]
    assert wait_until_fresh(old) == ["a", "b"]
    assert site.end("checkpoints") == 0

    site.send({"reset": True}, {"down": ["a"]})
    for daemon in (old, new):
        wait_until_stale(daemon, "waits for `resume`")
    site.send({"resume": True})
    assert wait_until_fresh(old) == wait_until_fresh(new) == ["a"]


def test_a_checkpoint_of_many_chunks_outlives_the_records_and_replaces_older_ones(site):
    first = site.daemon(checkpoint_interval=0.2)
    site.send({"down": ["a"]})
    wait_for_checkpoint(site)
    site.send(*({"up": [f"spare-{n}-{m}" for m in range(1000)]} for n in range(30)))
    offset = site.send({"down": ["c"], "source": "bgp"})
    wait_for_checkpoint(site)

    def live_positions():
        values = {record.key(): record.value() for record in site.read_all("checkpoints")}
        return [int(key.split(b"/")[3]) for key, value in values.items() if value]

    wait_for(lambda: set(live_positions()) == {offset + 1})
    assert len(live_positions()) > 1
    first.kill()
    site.expire("failures", before=offset + 1)
    site.send({"up": ["a"]})
    second = site.daemon()
    assert wait_until_fresh(second) == ["c"]
    assert second.metric("vfco_events_total") == 1


def test_a_clean_stop_leaves_a_checkpoint_and_damaged_ones_are_passed_over(site):
    daemon = site.daemon()
    offset = site.send({"down": ["a"]})
    wait_until_fresh(daemon)
    assert daemon.stop() == 0
    site.expire("failures", before=offset + 1)
    site.write("checkpoints", [b"\x01junk"], key=b"1/0/0/99/" + b"0" * 32 + b"/0/1")
    site.write("checkpoints", [b"from a later release"], key=b"2/0")
    assert wait_until_fresh(daemon.start()) == ["a"]
    assert len(daemon.logs("skipped a checkpoint")) == 2


@pytest.mark.parametrize("is_bridged", [False, True])
def test_retention_overtakes_a_running_replica(site, is_bridged):
    slow = site.daemon()
    site.send({"down": ["a"]})
    wait_until_fresh(slow)
    if is_bridged:
        site.daemon(checkpoint_interval=0.1)
    with frozen(slow):
        # Its pending fetch takes the first of these.
        site.send(HEARTBEAT)
        for _ in range(20):
            offset = site.send({"down": ["b"]})
        if is_bridged:
            wait_for_checkpoint(site)
        site.expire("failures", before=offset + 1)
    if is_bridged:
        assert wait_until_fresh(slow) == ["a", "b"]
    else:
        assert refusal(slow.query(op="cut", nodes=[])) == "stale"
        wait_until_stale(slow, "were deleted before they were read")


def test_the_broker_s_own_retention_leaves_a_replica_that_has_read_it_all_fresh(site):
    daemon = site.daemon(checkpoint_interval=0.1)
    offset = site.send({"down": ["a"]})
    wait_for_checkpoint(site)
    site.configure("failures", {"retention.ms": "1"})
    wait_for(lambda: site.start("failures") > offset)
    assert wait_until_fresh(daemon) == wait_until_fresh(site.daemon()) == ["a"]


@pytest.mark.parametrize("new_length", [0, 3, 8])
def test_a_topic_recreated_behind_the_daemon_s_back_is_a_gap(site, new_length):
    running, stopped = site.daemon(), site.daemon()
    site.send({"down": ["a"]}, HEARTBEAT, HEARTBEAT)
    wait_until_fresh(running)
    wait_until_fresh(stopped)
    stopped.stop()
    with frozen(running):
        site.delete("failures")
        site.create("failures", config={"message.timestamp.type": "LogAppendTime"})
        if new_length:
            site.send(*[HEARTBEAT] * new_length)
    assert refusal(running.query(op="cut", nodes=[])) == "stale"
    for daemon in (running, stopped.start()):
        wait_until_stale(daemon, "recreated")
        assert daemon.state()["down"] == ["a"]

    site.send({"reset": True}, {"down": ["c"]}, {"resume": True})
    assert wait_until_fresh(running) == wait_until_fresh(stopped) == ["c"]
    # The new checkpoint must outrank the old one, wherever their offsets lie.
    stopped.stop()
    assert wait_until_fresh(stopped.start()) == ["c"]


def test_a_recreated_topic_is_a_gap_though_retention_had_emptied_the_old_one(site):
    daemon = site.daemon()
    offset = site.send({"down": ["c"]}, {"up": ["c"]})
    wait_until_fresh(daemon)
    daemon.stop()
    site.expire("failures", before=offset + 1)
    assert wait_until_fresh(daemon.start()) == []
    with frozen(daemon):
        site.delete("failures")
        site.create("failures")
        site.send({"down": ["a"]}, HEARTBEAT, HEARTBEAT)
    assert refusal(daemon.query(op="cut", nodes=["c"])) == "stale"
    wait_until_stale(daemon, "recreated")
    site.send({"reset": True}, {"down": ["a"]}, {"resume": True})
    assert wait_until_fresh(daemon) == ["a"]


def test_a_deleted_topic_and_lost_partitions_are_stale(site):
    site.create("failures", partitions=2)
    daemon = site.daemon()
    site.send({"down": ["a"]}, partition=1)
    wait_until_fresh(daemon)
    site.delete("failures")
    wait_until_stale(daemon, "does not exist")
    assert not site.partitions("failures")
    site.create("failures")
    wait_until_stale(daemon, "raise their number to 2")
    site.grow("failures", 2)
    wait_until_stale(daemon, "partition 1: the topic was recreated")
    for event in ({"reset": True}, {"down": ["b"]}, {"resume": True}):
        assert daemon.post("/v1/events?partition=1", event).status == 200
    assert wait_until_fresh(daemon) == ["b"]


def test_compaction_is_stale_and_so_are_the_holes_that_it_leaves(site):
    daemon = site.daemon()
    site.send(HEARTBEAT, key=b"first")
    site.send({"down": ["a"]}, key=b"monitor")
    site.send({"down": ["b"]}, key=b"monitor")
    eager = {"segment.ms": "1", "min.cleanable.dirty.ratio": "0.0"}
    site.configure("failures", {"cleanup.policy": "compact", **eager})
    wait_until_stale(daemon, "is compacted")

    def is_cleaned():
        site.send(HEARTBEAT, key=b"roll %d" % site.end("failures"))
        return site.first_offset_from("failures", 1) > 1

    wait_for(is_cleaned)
    site.configure("failures", {"cleanup.policy": "delete"})
    wait_for(lambda: not is_stale(daemon))
    assert wait_until_fresh(daemon) == ["a", "b"]
    wait_until_stale(site.daemon(), "compaction has deleted events")
