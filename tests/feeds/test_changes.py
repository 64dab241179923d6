"""Feeds over a log in memory, which several replicas may share."""

import asyncio
import json
import math
import random
import time

import pytest

from tests.feeds.samples import NOW, SPARE, alert, cables, counter, gnmic, snmp
from vfco_daemon import Oracle, Topology
from vfco_daemon.config import Settings
from vfco_daemon.config.feeds import parse_feeds
from vfco_daemon.core.feeds.changes import MOST_UNKNOWN_PORTS
from vfco_daemon.core.messages import Clear, encode
from vfco_daemon.errors import RequestError
from vfco_daemon.journal import Record
from vfco_daemon.metrics import Metrics
from vfco_daemon.service import LogError
from vfco_daemon.service.feeds import Feeds
from vfco_daemon.service.intake import clear_failures, store_events
from vfco_daemon.service.replica import Replica
from vfco_daemon.transports.http.alerts import take_webhook

ALARMS = {"format": "json", "node": "host", "state": "is", "down": 0, "up": 1, "time": "raised"}
FEEDS = parse_feeds(
    {"telemetry": {"format": "gnmic"}, "poller": {"format": "telegraf"}, "alarms": ALARMS}
)
HOUR = 3600


class Member:
    """A replica that is its own log. It sees the others' records only when it reads or writes."""

    def __init__(self, oracle, records, **settings):
        self.records, self.is_broken = records, False
        self.replica = Replica(Settings(feeds=FEEDS, **settings), Metrics())
        self.feeds = Feeds(self.replica)
        self.replica.install(oracle)
        self.replica.log = self
        self.replica.mark_caught_up(math.inf)

    async def append(self, values, partition=0):
        await asyncio.sleep(0)
        if self.is_broken:
            raise LogError("the disk is full")
        for value in values:
            self.records.append(Record(len(self.records), int(time.time() * 1000), value))
        await self.catch_up()
        return len(self.records) - 1

    async def catch_up(self):
        self.replica.apply(0, self.records[self.replica.position(0) :], len(self.records))
        self.replica.commit()

    async def post(self, *messages, feed="telemetry", sent=None):
        """`sent` is the time of their Kafka record."""
        feeding = self.feeds[feed]
        heard = await feeding.read(json.dumps(messages).encode())
        for reading in heard.readings:
            reading.sent = sent
        return await feeding.take(heard, time.time() if heard.signs_of_life else None)

    async def say(self, *steps):
        """Each step is a status of c1 and its time. Returns whether c1 is down in the end."""
        for status, at in steps:
            await self.post(gnmic("leaf", "Ethernet1", status, at))
        await self.catch_up()
        return "c1" in self.state.links_down

    @property
    def state(self):
        return self.replica.state(1000)


@pytest.fixture
def join(tmp_path):
    oracle, records = Oracle.build(Topology.load(cables(tmp_path)), terminals=["root"]), []
    return lambda **settings: Member(oracle, records, **settings)


def clock_with(lead):
    """None is a clock that was never set."""
    return 1000 if lead is None else int(time.time()) - 1 + lead


@pytest.mark.parametrize("lead", [-100, None, HOUR, 58])
@pytest.mark.parametrize("seed", range(5))
async def test_in_any_order_no_up_ends_a_newer_down(join, lead, seed):
    """The model: a port is down if no up newer than every down has come since the last down."""
    generator, member, clock = random.Random(seed), join(), clock_with(lead)
    links = {"Ethernet1": "c1", "Ethernet2": "c2"}
    history = [
        (generator.choice(list(links)), generator.choice(["UP", "DOWN"]), clock + step / 10)
        for step in range(60)
    ]
    arrivals = sorted(history, key=lambda each: each[2] + generator.random() * (seed > 0))
    newest, last = {}, {}
    while arrivals:
        batch = [arrivals.pop(0) for _ in range(min(len(arrivals), generator.randint(1, 4)))]
        await member.post(*(gnmic("leaf", *each) for each in batch))
        for port, status, at in batch:
            newest[port], last[port] = max(newest.get(port, (0,)), (at, status)), (at, status)
        for port in last:
            is_down = links[port] in member.state.links_down
            if last[port][1] == "DOWN":
                assert is_down
            elif last[port] == newest[port]:
                assert not is_down
            elif seed == 0:
                assert is_down == (newest[port][1] == "DOWN")
    for port, link in links.items():
        # The sender's own order, once more, puts everything right.
        await member.post(*(gnmic("leaf", *each) for each in history))
        assert (link in member.state.links_down) == (newest[port][1] == "DOWN")


@pytest.mark.parametrize("lead", [-100, None, HOUR])
async def test_an_up_between_two_downs_comes_late(join, lead):
    member, clock = join(), clock_with(lead)
    assert await member.say(("DOWN", clock), ("DOWN", clock + 2), ("UP", clock + 1))
    assert await member.say(("UP", clock - 500))
    assert not await member.say(("UP", clock + 3))


@pytest.mark.parametrize("back_to", [NOW - HOUR, 5, None], ids=["an hour", "1970", "none"])
async def test_a_clock_that_is_put_back_loses_no_down_and_its_up_counts(join, back_to):
    member = join()
    assert await member.say(("DOWN", NOW - 1), ("UP", NOW), ("DOWN", back_to))
    assert not await join().say(("UP", back_to and back_to + 1))


async def test_a_clock_that_ran_ahead_and_is_set_right(join):
    assert not await join().say(("DOWN", NOW + HOUR), ("UP", time.time() + 5))


@pytest.mark.parametrize("by_kafka", [False, True])
@pytest.mark.parametrize("offset", [0, 50, -100, -HOUR, HOUR])
@pytest.mark.parametrize("seed", range(4))
async def test_in_order_the_last_word_stands_whichever_have_a_time(join, by_kafka, offset, seed):
    generator, member = random.Random(seed), join()
    for step in range(40):
        status = generator.choice(["UP", "DOWN"]) if step else "UP"
        at = time.time() + offset if step == 0 or generator.random() < 0.6 else None
        message = gnmic("leaf", "Ethernet1", status, at)
        await member.post(message, sent=time.time() if by_kafka else None)
        assert member.state.links_down == ["c1"] * (status == "DOWN"), step


@pytest.mark.parametrize("seed", range(10))
async def test_a_batch_that_is_delivered_again_changes_nothing(join, seed):
    generator, member, batches = random.Random(seed), join(), []
    for step in range(0, 16, 2):
        statuses = generator.choices(["UP", "DOWN"], k=generator.randint(1, 2))
        batches.append(
            [
                gnmic("leaf", "Ethernet1", each, NOW - 99 + step + n)
                for n, each in enumerate(statuses)
            ]
        )
        # On Kafka, a stretch may have both the new record and the old.
        await member.post(*batches[-1], *generator.choice([[], *batches[-4:]]))
        await member.post(*generator.choice(batches[-4:]))
        assert member.state.links_down == ["c1"] * (statuses[-1] == "DOWN")


async def test_outages_within_one_second(join):
    member = join()
    for status in ("DOWN", "UP") * 3:
        assert await member.say((status, NOW)) == (status == "DOWN")


async def test_a_down_without_a_time_is_ended_by_a_new_up_alone(join):
    member = join()
    assert await member.say(("DOWN", None), ("UP", NOW - HOUR))
    assert not await join().say(("UP", int(time.time()) - 1))
    assert await member.say(("UP", NOW), ("DOWN", None), ("UP", NOW))
    for _ in range(2):
        await member.post(
            *(gnmic("leaf", "Ethernet1", *s) for s in [("DOWN", None), ("UP", NOW + 1)])
        )
        assert not await member.say()


async def test_a_down_that_was_heard_before_counts_after_a_reset(join):
    member = join()
    assert not await member.say(("DOWN", NOW - 1), ("UP", NOW), ("DOWN", NOW - 1))
    await store_events(member.replica, [encode({"reset": True, "resume": True})])
    assert await member.say(("DOWN", NOW - 1))


async def test_an_alarm_that_is_raised_again_with_its_old_time_counts(join):
    member = join()
    for state, at in ((0, NOW - 9), (1, NOW), (0, NOW - 9)):
        await member.post({"host": "leaf", "is": state, "raised": at}, feed="alarms")
    assert member.state.down == ["leaf"]


async def noted(join, directory):
    member = join()
    await member.feeds.restore(directory)
    member.replica.install(member.replica.oracle)
    return member


@pytest.mark.parametrize("keep", [0, 10, 24, -5], ids=["empty", "head", "part", "end"])
async def test_a_damaged_note_leaves_a_doubt_before_it_is_replaced(join, tmp_path, keep):
    first, file = await noted(join, tmp_path), tmp_path / "feed-telemetry.jsonl"
    await first.post(gnmic("leaf", "Ethernet7", "DOWN"))
    await first.feeds.save()
    assert file.read_bytes()[:24] == b'{"version":1,"parts":1}\n'
    file.write_bytes(damaged := file.read_bytes()[:keep])
    member = await noted(join, tmp_path)
    await member.feeds.save(at_end=True)
    assert (member.state.as_of.stale, file.read_bytes()) == (True, damaged)
    await member.replica.catch_up()
    (doubt,) = member.state.doubts
    assert (doubt.source, file.name in doubt.reason) == ("telemetry", True)
    await member.feeds.save()
    await clear_failures(member.replica, Clear(doubts=["telemetry"]))
    for each in (member, await noted(join, tmp_path)):
        await each.replica.catch_up()
        assert not each.state.as_of.stale


async def test_a_note_of_a_later_version_is_told_and_left_alone(join, tmp_path):
    file, later = tmp_path / "feed-telemetry.jsonl", b'{"version":2,"parts":[]}\n\xff'
    file.write_bytes(later)
    member = await noted(join, tmp_path)
    await member.post(gnmic("leaf", "Ethernet7", "DOWN"))
    await member.feeds.recall()
    await member.feeds.save(at_end=True)
    assert "it has version 2" in member.state.doubts[0].reason
    assert file.read_bytes() == later
    file.unlink()
    await member.feeds.save()
    assert b"Ethernet7" in file.read_bytes()


async def test_a_restart_forgets_neither_the_down_nor_its_time(join):
    await join().say(("DOWN", NOW))
    member = join()
    reply = await member.post(gnmic("leaf", "Ethernet1", "UP", NOW - 1))
    assert (reply.ignored, member.state.links_down) == (["leaf:Ethernet1"], ["c1"])


async def test_repeats_write_nothing(join):
    member = join()
    rows = [("leaf", "Ethernet1", 2), ("leaf", "Ethernet2", 1), ("leaf", "Ethernet8", 2)]
    for poll in range(5):
        reply = await member.post(*(snmp(*row, NOW - 9 + poll) for row in rows), feed="poller")
    assert reply.messages == {"unchanged": 2, "passed_over": 1}
    assert [json.loads(record.value)["source"] for record in member.records] == [
        "poller/leaf",
        "poller",
    ]
    assert reply.after == {0: 1}


@pytest.mark.parametrize("name", ["c1", "leaf:Ethernet1", ("leaf", "spine1")])
@pytest.mark.parametrize(
    "repeated_at", [NOW - 5, NOW, NOW - HOUR, None], ids=["same", "later", "earlier", "none"]
)
async def test_a_down_counts_again_after_clear(join, name, repeated_at):
    member, other = join(), join()
    await member.say(("DOWN", NOW - 5), ("DOWN", NOW - 4))
    await other.catch_up()
    await clear_failures(other.replica, Clear(links=[name]))
    await member.catch_up()
    await member.feeds["telemetry"].review()
    assert not await member.say()
    assert await member.say(("DOWN", repeated_at))
    assert not await member.say(("UP", time.time() + 1))


async def test_a_down_counts_again_after_a_reset_that_this_replica_has_yet_to_read(join):
    member = join()
    await member.say(("DOWN", NOW))
    await store_events(join().replica, [encode({"reset": True, "resume": True})])
    assert await member.say(("DOWN", NOW))


async def test_a_down_counts_after_a_later_links_set(join):
    member = join()
    await member.append([encode({"links_set": [], "source": "telemetry/leaf", "ts": NOW})])
    assert await member.say(("DOWN", NOW - 2))
    assert not await member.say(("UP", NOW - 1))


async def test_an_older_up_at_another_replica_is_undone(join):
    one, other = join(), join()
    await one.say(("DOWN", NOW - 3), ("DOWN", NOW - 1))
    await other.say(("UP", NOW - 2))
    await one.catch_up()
    await one.feeds["telemetry"].review()
    assert await other.say()


async def test_batches_at_once_are_judged_in_turn(join):
    member = join()
    await member.say(("DOWN", NOW - 3))
    await asyncio.gather(member.say(("UP", NOW - 2)), member.say(("DOWN", NOW - 1)))
    assert await member.say()


@pytest.mark.parametrize("status", ["DOWN", "UP"])
async def test_the_next_word_ends_the_doubt_about_a_down_that_was_not_stored(join, status):
    member = join()
    member.is_broken = True
    with pytest.raises(RequestError):
        await member.say(("DOWN", NOW - 1))
    assert member.state.as_of.stale
    member.is_broken = False
    assert await member.say((status, NOW)) == (status == "DOWN")
    assert (member.state.as_of.stale, member.state.suspects) == (False, [])


async def test_an_up_that_is_stored_after_its_timeout_ends_no_later_down(join):
    member = join()
    await member.say(("DOWN", NOW - 3))
    member.is_broken = True
    with pytest.raises(RequestError):
        await member.say(("UP", NOW - 2))
    member.is_broken = False
    await member.say(("DOWN", NOW - 1))
    late = {"links_up": ["leaf:Ethernet1"], "source": "telemetry/leaf", "ts": NOW - 2}
    await member.append([encode(late)])
    assert await member.say()


async def test_an_unknown_device_shows_for_as_long_as_a_port_of_it_is_down(join):
    member = join(ignore_names=("lab-*",))
    ports = [f"Et{number}" for number in range(MOST_UNKNOWN_PORTS + 1)]
    reply = await member.post(
        *(gnmic(each, port, "DOWN") for each in ("ghost", "lab-1") for port in ports)
    )
    assert reply.unknown == [f"ghost:{port}" for port in ports]
    assert member.state.as_of.unknown == MOST_UNKNOWN_PORTS
    await member.post(*(gnmic("ghost", port, "UP") for port in ports[:-1]))
    await member.feeds.recall()
    assert member.state.unknown == [f"ghost:{ports[-1]}"]


async def test_a_port_that_lost_its_link_still_recovers(join):
    member = join()
    await member.say(("DOWN", NOW - 1))
    member.replica.install(Oracle.build(Topology.from_edges([("leaf", "root")])))
    assert member.state.unknown == ["leaf:Ethernet1"]
    await member.say(("UP", NOW))
    assert member.state.failures == []


@pytest.mark.parametrize(
    ("resolved_at", "ends", "is_down"),
    [(None, 0, True), ("here", 1, False), ("elsewhere", 1, False), ("here", -1, True)],
)
async def test_a_passed_over_alert_counts_with_the_new_topology(
    join, tmp_path, resolved_at, ends, is_down
):
    member, labels = join(), {"node": "leaf", "ifName": "Et7"}
    start = clock_with(-5)
    await take_webhook(member.replica, encode(alert("firing", "f", start, **labels)))
    if resolved_at:
        taker = member if resolved_at == "here" else join()
        await take_webhook(taker.replica, encode(alert("resolved", "f", start + ends, **labels)))
        await member.catch_up()
    oracle = Oracle.build(Topology.load(cables(tmp_path, SPARE)), terminals=["root"])
    await member.replica.prepare_reload(oracle, dry_run=True)
    assert member.state.failures == []
    await member.replica.prepare_reload(oracle, dry_run=False)
    member.replica.install(oracle)
    assert (member.state.links_down, member.state.suspects) == (["c7"] * is_down, [])


async def test_unused_ports_are_remarked_on_only_while_none_matches(join):
    member = join()
    assert (await member.post(gnmic("leaf", "swp1", "UP"))).warnings
    assert not (await member.post(gnmic("leaf", "Et1", "UP"), counter())).warnings
    assert not (await member.post(gnmic("leaf", "swp1", "UP"))).warnings
