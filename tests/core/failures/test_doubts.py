"""On the ring root-a-b-c, `cut c` must not pass once a failure of `a` was seen in any form."""

import json
import random
from dataclasses import replace

import pytest

from tests.core.driving import START, Driver, build, ring
from vfco_daemon.core.failures.missed import Missed
from vfco_daemon.core.failures.unknown import UnknownNames
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.messages import Clear, Event, encode


@pytest.fixture
def log():
    return Driver(ring())


def verdict(log, at=0):
    reply = log.ask(at, op="cut", nodes=["c"])
    return reply["safe"] if reply["ok"] else reply["error"]["code"]


def restarted(log, **options):
    twin = Driver(log.monitor.oracle, **options)
    for partition in log.monitor.partitions():
        assert twin.monitor.restore(log.monitor.checkpoint(partition).chunks()).problems == []
    return twin


REJECTED = {
    "no offset": b'{"down": ["a"], "source": "m", "ts": "2027-01-15T08:00:00"}',
    "a long name": json.dumps({"down": ["a", "x" * 1025], "source": "m"}).encode(),
    "many names": json.dumps({"down": ["a"] * 200_001, "source": "m"}).encode(),
    "no list": b'{"down": "a", "source": "m"}',
    "a key twice": b'{"down": ["a"], "down": [], "source": "m"}',
    "capitals": b'{"Down": ["a"], "Source": "m"}',
    "both ways": b'{"down": ["a"], "up": ["a"], "source": "m"}',
    "set and up": b'{"set": ["a"], "up": ["b"], "source": "m"}',
    "a duration": b'{"down": ["a", null], "source": "m", "until": 600}',
    "lines": b'{"up": ["b"]}\n{"down": ["a"], "source": "m"}\n',
    "a spoilt list": b'[{"down": ["a"], "source": "m"}, {"up": 3}]',
    "a comma": b'{"source": "m", "down": ["a",],}',
    "cut short": b'{"source": "m", "down": ["a", "x',
    "utf-16": '{"down": ["a"], "source": "m"}'.encode("utf-16"),
    "latin-1": '{"down": ["a"], "source": "m", "note": "\xe9", "ts": "x"}'.encode("latin-1"),
    "half a pair": b'{"down": ["a", "\\ud800"], "source": "m"}',
    "cut in a name": b'{"source": "m", "down": ["x", "a',
    "framed": b'\0\0\0\0\1{"down": ["a"], "source": "m"}',
    "wrapped": b'{"schema": null, "payload": {"down": ["a"], "source": "m"}}',
    "encoded twice": json.dumps('{"down": ["a"], "source": "m"}').encode(),
    "printed": b"{'down': ['a'], 'source': 'm'}",
    "a deep time": b'{"down": ["a"], "source": "m", "ts": %b1%b}' % (b'{"a":' * 600, b"}" * 600),
    "deep": b'{"down": ["a"], "source": "m", "x": %b}' % (b"[" * 5_000 + b"]" * 5_000),
}


@pytest.mark.parametrize("value", REJECTED.values(), ids=REJECTED)
def test_a_rejected_failure_is_a_suspect_until_its_source_speaks_of_it(log, value):
    assert log.append(value).rejected
    log = restarted(log)
    state = log.state()
    assert (state.down, state.as_of.stale) == ([], False)
    assert [(each.name, each.source) for each in state.suspects if each.known] == [("a", "m")]
    assert "rejected" in state.suspects[0].reason
    assert log.ask(op="connected", u="a", v="root")["connected"]
    assert log.ask(op="plan", nodes=["c"])["waves"] == []
    log.send(down=[], source="m")
    log.send(up=["a"], source="another")
    log.send(down=["a"], source="m", until=5)
    assert verdict(log, 10_000) is False
    log.send(up=["a"], source="m")
    assert verdict(log) is True


@pytest.mark.parametrize(
    "value",
    [
        b'{"links_down": [["root", "a"]], "ts": "x"}',
        b'{"links_down": [["b", "a"],], "ts": 1',
        b'{"groups_down": "rack"}',
    ],
)
def test_links_and_groups_are_suspects_too(value):
    edges = [("root", "a"), ("a", "b"), ("b", "c"), ("c", "root")]
    log = Driver(build(edges, ["root"], {"a": {"groups": ["rack"]}}))
    log.append(value)
    assert verdict(log) is False


@pytest.mark.parametrize(
    "value",
    [b"", b"\xff\x00", b"{", b"[]", b"7", b'{"up": "a"}', b'{"down": null}', b"[" * (9 << 20)],
    ids=lambda value: repr(value[:20]),
)
def test_a_record_that_reports_no_failure_blocks_nothing(log, value):
    assert log.append(value).rejected
    assert (verdict(log), log.state().suspects) == (True, [])


def test_a_record_may_hold_a_list_of_events(log):
    assert log.append(b'[{"down": ["a", "b"]}, {"up": ["b"]}, {"down": [], "source": "m"}]') is None
    assert log.down() == ["a"]


def test_a_suspect_never_makes_a_verdict_safe(log):
    """With `a` and `c` down, `b` would be cut off already, and so not newly."""
    log.send(down=["a"])
    log.append(b'{"down": "c"}')
    assert verdict(log) is False


@pytest.mark.parametrize("partition", [0, 1])
@pytest.mark.parametrize("word", [{"up": ["Aachen"]}, {"set": []}, {"down": ["a"]}])
def test_the_source_may_answer_under_any_name_and_in_any_partition(word, partition):
    log = Driver()
    log.send(0, partition, **word)
    log.append(b'{"down": "a"}', 1)
    assert log.state(1).suspects_count == 1
    log.send(2, partition, **word)
    assert log.state(2).suspects_count == 0


@pytest.mark.parametrize("ts", [START + 10, "2027-01-15T08:00:10"])
def test_an_old_recovery_does_not_end_a_suspect(log, ts):
    log.append(json.dumps({"down": "a", "ts": ts}).encode(), 10)
    log.send(11, up=["a"], ts=5)
    assert verdict(log, 11) is False
    for event in log.monitor.clearing_events(Clear(["a"]), START + 12):
        log.append(encode(event), 12)
    assert verdict(log, 12) is True


@pytest.mark.parametrize(
    "limits", [Limits(max_message_bytes=40), Limits(max_values=4), Limits(max_suspects=2)]
)
@pytest.mark.parametrize("end", [{"set": []}, {"dismiss": True}, {"set": [], "partition": 1}])
def test_a_record_too_large_to_look_into_puts_its_source_in_doubt(limits, end):
    log = Driver(ring(), limits=limits)
    log.append(b'{"down": ["a", "x", "y", "z"], "source": "m", "ts": "x"}')
    log = restarted(log, limits=limits)
    log.send(down=[], source="m")
    log.send(set=[], source="other")
    assert verdict(log) == "stale"
    assert "'m'" in log.state().stale_reasons[0]
    assert log.send(1, source="m", **end) is None
    assert verdict(log, 1) is True


def test_every_source_of_a_list_that_is_too_large_is_in_doubt():
    log = Driver(ring(), limits=Limits(max_values=6))
    log.append(b'[{"source": "x", "set": ["b"]}, {"source": "y", "down": ["a"]}, {"down": ["c"]}]')
    assert [doubt.source for doubt in log.state().doubts] == ["default", "x", "y"]


def test_a_named_doubt_ends_with_its_suspects(log):
    log.send(down=["a"], doubt="lost", source="drain", until=-1)
    log.send(down=["b"], doubt="lost", source="drain", until=5)
    log.send(down=["a"], doubt="lost")
    log.send(1, partition=1, up=["a"])
    assert [verdict(log, at) for at in (2, 6)] == ["stale", True]


def test_no_wakeup_is_left_when_a_slice_ends_on_the_last_expiry(log):
    log.send(down=["a", "b"], until=5)
    assert log.monitor.next_wakeup(START) == START + 5
    assert not log.monitor.read_some(START + 6, 2)
    assert log.monitor.next_wakeup(START + 6) is None


@pytest.mark.parametrize(
    ("first", "partition", "value"),
    [
        ({"up": ["a"]}, 0, b'{"down": ["Aachen"]}'),
        ({"set": []}, 1, b'{"down": ["a"]}'),
        ({"set": []}, 1, b'{"down": "a"}'),
        ({"set": []}, 1, b'{"doubt": "lost"}'),
    ],
)
def test_a_recovery_from_the_future_hides_nothing_elsewhere(first, partition, value):
    edges = [("root", "a"), ("a", "b"), ("b", "c"), ("c", "root")]
    log = Driver(build(edges, ["root"], {"a": {"label": "Aachen"}}))
    log.send(3_600, **first)
    log.append(value, 10, partition)
    assert verdict(log, 10) is not True
    log.monitor.swap(log.monitor.oracle)
    assert verdict(log, 4_000) is not True


def test_a_doubt_that_names_its_failures(log):
    log.send(down=["a"], source="m", doubt="the disk was full")
    log.send(down=[], source="other")
    assert (log.down(), verdict(log)) == ([], "stale")
    log.send(down=[], source="m")
    assert verdict(log) is False
    log.send(dismiss=True, source="m")
    assert verdict(log) is True
    assert "beside" in log.send(up=["a"], doubt="why").rejected


def test_no_doubt_remains_of_a_failure_that_was_stored_after_all(log):
    log.send(down=["a"])
    log.send(down=["a"], doubt="timed out")
    log.send(up=["a"])
    assert verdict(log) is True


def test_unstored_failures_are_forgotten_only_when_all_are_said_again():
    missed = Missed()
    missed.add(Event(up=["a"], source="recovering"))
    missed.add(Event(down=["a"], links_down=["l"], source="m"))
    for event in (Event(down=[]), Event(set=[]), Event(down=["a"], links_down=["l"], until=9.0)):
        event.source = "m"
        missed.hear(event)
    assert missed.sources() == ["m"]
    missed.hear(Event(up=["a"], links_down=["l"], source="m"))
    assert not missed


def test_replicas_agree_on_the_suspects_of_the_last_word():
    """A suspect is an item whose source's last word on it was a rejected failure."""
    oracle, names = build([(0, n) for n in range(1, 9)]), [str(n) for n in range(9)]
    for seed in range(100):
        rng = random.Random(seed)
        log, expected = Driver(oracle), set()
        for at in range(40):
            source, some = rng.choice("xy"), rng.sample(names, 2)
            action = rng.choice(["reject", "reject", "up", "down", "set", "dismiss"])
            if action == "reject":
                log.send(at, down=some, source=source, ts="yesterday")
                expected |= {(source, name) for name in some}
            else:
                log.send(at, source=source, **{action: action == "dismiss" or some})
                expected -= {(source, name) for name in (some if action in "up down" else names)}
            if rng.random() < 0.1:
                log = restarted(log)
            log.monitor.read_some(START + at, rng.randint(1, 4))
            if rng.random() < 0.4:
                found = {(each.source, each.name) for each in log.state(at).suspects}
                assert found == expected, f"seed {seed}"


def test_a_heartbeat_from_the_future_vouches_for_nothing():
    options = {"expected_sources": {"icmp": 10}}
    log = Driver(ring(), **options)
    log.send(3_600, down=[], source="icmp")
    assert verdict(log, 3_600) is True
    for replica in (restarted(log, **options), log):
        assert [verdict(replica, at) for at in (20, 3_590, 3_605)] == ["stale"] * 3
        assert "clock" in replica.state(20).stale_reasons[0]
    log.send(30, down=[], source="icmp")
    assert [verdict(log, at) for at in (35, 45, 3_605)] == [True, "stale", "stale"]


@pytest.mark.parametrize("word", [{"up": ["a"]}, {"set": []}, {"up": ["a"], "ts": 3_600}])
def test_a_recovery_from_the_future_makes_no_failure_late(log, word):
    log.send(3_600, **word)
    assert log.send(10, down=["a"], ts=10) is None
    assert log.down(10) == ["a"]


@pytest.mark.parametrize(
    ("failure", "ends"),
    [({"source": "alertmanager/x", "ts": 3_300}, True), ({}, True), ({"ts": 3_600}, False)],
)
def test_a_failure_from_the_future_ends_if_our_own_clock_dated_it(log, failure, ends):
    log.send(3_600, down=["a"], **failure)
    log.send(10, up=["a"], **failure | {"ts": 10})
    assert (log.down(10) == []) is ends


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"down": ["a"], "until": 900}, {"down": ["a"], "until": 60}, "ends sooner"),
        ({"down": ["a"], "until": 60}, {"down": ["a"], "until": 900}, None),
        ({"links_down": [["a", "b"]]}, {"links_up": [["b", "a"]]}, "other end"),
        ({"links_down": [["a", "b"], ["b", "a"]]}, {"links_up": [["a", "b"]]}, "other end"),
        ({"links_down": [["b", "a"]]}, {"links_up": [["b", "a"]]}, None),
        ({"down": []}, {"down": ["a"], "until": START * 999}, "milliseconds"),
    ],
)
def test_warnings(log, first, second, words):
    assert log.send(**first) is None
    report = restarted(log).send(1, **second)
    assert report is None if words is None else words in "".join(report.warnings)


def test_an_absurd_time_gives_no_absurd_age(log):
    assert "1970" in log.send(down=["a"], ts=-1e308).warnings[0]
    assert log.monitor.counts(START + 5).oldest_since == START
    assert log.state(5).failures[0].age_seconds == 5


def test_unknown_names_qualify_every_answer(log):
    log.send(down=["a", "a:eth0"])
    as_of = log.ask(op="cut", nodes=["b"])["as_of"]
    assert (as_of["unknown"], as_of["unknown_names"], as_of["stale"]) == (1, ["a:eth0"], False)
    log.monitor.swap(build([("root", "x"), ("x", "b"), ("b", "c"), ("c", "root")], ["root"]))
    assert log.ask(1, op="cut", nodes=["c"])["as_of"]["unknown_names"] == ["a", "a:eth0"]


def test_unknown_names_can_make_the_state_stale_and_can_be_excused():
    log = Driver(ring(), unknown=UnknownNames(["printer-*", "[::1]:*", "a*"], makes_stale=True))
    log.send(down=["printer-7", "[::1]:9100"], links_down=[["b", "printer-7"]])
    assert (verdict(log), log.state().unknown, log.monitor.take_unknown()) == (True, [], [])
    log.send(down=["a", "my-printer-7"])
    assert (verdict(log), log.down()) == ("stale", ["a"])
    assert "my-printer-7" in log.state().stale_reasons[0]
    log.send(up=["my-printer-7"])
    assert verdict(log) is False


def test_copies_stay_as_they_were_while_the_table_moves_on():
    log = Driver(ring(), limits=replace(Limits(), max_resolved_alerts=1))
    log.send(down=["a", "b"])
    expected = log.monitor.checkpoint(0).chunks(), log.state()
    first, describe = log.monitor.checkpoint(0), log.monitor.prepare_state(START)
    log.send(up=["a"])
    second = log.monitor.checkpoint(0)
    log.send(set=["c"])
    assert log.down() == ["c"]
    assert (first.chunks(), describe()) == expected
    twin = Driver(ring())
    twin.monitor.restore(second.chunks())
    assert twin.down() == ["b"]


def test_no_damage_to_a_record_stops_the_fold_or_spoils_a_checkpoint():
    rng = random.Random(5)
    seeds = [value for value in REJECTED.values() if len(value) < 200]
    pieces = [b'"', b"\\", b"[", b"]", b"{", b"}", b",", b"\0", b"\xff", b"9" * 5_000, b"1e999"]
    pieces += [b'"ts":', b'"until":', b'"source":', b'"links_down":', b"NaN", b'"\\udfff"']
    log = Driver(ring())
    for _ in range(5_000):
        value = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(value) + 1)
            value[place : place + rng.randint(0, 4)] = rng.choice(pieces)
        log.append(bytes(value))
    assert log.state().suspects_count > 100
    assert restarted(log).state().suspects == log.state().suspects
    assert json.loads(encode(log.state()))
