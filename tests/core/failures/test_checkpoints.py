import random
from base64 import b64decode

import pytest

from tests.core.driving import START, Driver
from vfco_daemon.core.failures.checkpoints import CHUNK_BYTES, superseded_keys


def chunks_of(log, partition=0, size=80):
    return log.monitor.checkpoint(partition).chunks(size)


def restored(chunks, **options):
    log = Driver(**options)
    return log, log.monitor.restore(chunks)


@pytest.fixture
def log():
    log = Driver(expected_sources={"icmp": 30})
    log.send(reset=True, set=["a", "gone"], links_down=[["b", "core"]], source="icmp", ts=0)
    log.send(groups_down=["site"], until=20)
    return log


def test_a_checkpoint_keeps_marks_floors_and_the_last_record(log):
    log.append(b"junk")
    twin, result = restored(chunks_of(log), expected_sources={"icmp": 30})
    assert (result.partitions, result.problems) == ([0], [])
    assert [twin.state(at) for at in (0, 40)] == [log.state(at) for at in (0, 40)]
    assert twin.monitor.matches_last(0, START * 1000, b"junk")
    assert twin.send(down=["far"], source="icmp", ts=-1).late_downs == 1


def test_a_checkpoint_is_a_copy(log):
    expected, checkpoint = chunks_of(log), log.monitor.checkpoint(0)
    log.send(set=["far"], source="icmp")
    assert checkpoint.chunks(80) == expected


def test_a_large_table_is_split_into_full_chunks(log):
    log.send(down=[f"node-{number}" for number in range(30_000)])
    chunks = log.monitor.checkpoint(0).chunks()
    assert len(chunks) > 1
    assert max(map(len, chunks.values())) == CHUNK_BYTES
    assert restored(chunks)[0].state().unknown_count == 30_001


def test_an_incomplete_or_damaged_set_gives_way_to_a_lower_one(log):
    lower = chunks_of(log)
    log.send(down=["far"])
    higher = chunks_of(log)
    assert restored(lower | higher)[0].monitor.position(0) == 3
    rng = random.Random(3)
    for key, value in higher.items():
        rest = {other: value for other, value in higher.items() if other != key}
        assert restored(lower | rest)[0].monitor.position(0) == 2
        flipped = bytearray(value)
        flipped[rng.randrange(len(value))] ^= 1 << rng.randrange(8)
        for damaged in (bytes(flipped), value[:-1], b"", b"\1" + value[1:]):
            twin, result = restored(lower | rest | {key: damaged})
            assert (twin.monitor.position(0), len(result.problems)) == (2, 1)


def test_a_set_under_a_false_key_is_not_believed(log):
    moved = {key.replace(b"/0/", b"/5/", 1): value for key, value in chunks_of(log).items()}
    _, result = restored(moved)
    assert (result.partitions, len(result.problems)) == ([], 1)


def test_unknown_versions_are_reported_and_never_deleted(log):
    foreign = {b"99" + key[1:]: value for key, value in chunks_of(log).items()} | {b"\xff": b""}
    log.send(down=[])
    _, result = restored(foreign)
    assert result.partitions == []
    assert "unknown version" in result.problems[0]
    assert superseded_keys(foreign, chunks_of(log)) == []


def test_only_lower_sets_of_the_same_partition_are_superseded(log):
    lower = chunks_of(log)
    log.send(partition=1, down=["a"])
    log.send(down=[])
    own, equal = chunks_of(log), chunks_of(log, size=90)
    log.send(down=[])
    everything = lower | own | equal | chunks_of(log) | chunks_of(log, 1)
    assert superseded_keys(everything, own) == list(lower)


def test_a_reset_on_a_recreated_topic_outranks_higher_offsets(log):
    old = chunks_of(log)
    log.monitor.mark_gap(0, "the topic was made again", 0)
    log.send(60, reset=True, resume=True, down=["far"])
    new = chunks_of(log)
    assert restored(old | new)[0].down() == ["far"]
    assert superseded_keys(old | new, new) == list(old)
    assert log.monitor.restore(old).partitions == []


def test_a_running_replica_adopts_only_a_checkpoint_that_is_ahead(log):
    behind, _ = restored(chunks_of(log))
    assert behind.monitor.restore(chunks_of(log)).partitions == []
    assert behind.down(30) == ["a"]
    log.send(set=["far"], source="icmp")
    assert behind.monitor.restore(chunks_of(log)).partitions == [0]
    assert behind.down(30) == ["far"]


FIRST_KEY = b"1/0/0/2/c18a1790876142b16844b99428f3bf4f/0/1"
FIRST_VALUE = (
    "AY2pcGFydGl0aW9uAKhwb3NpdGlvbgKycmVzZXRfdGltZXN0YW1wX21zAKtsYXN0X29mZnNldAGpbGFzdF9oYXNoz7fs"
    "4qVf1cA5qXJlc2V0dGluZ8Kqb3ZlcmZsb3dlZMKlaGVhcmSApmZsb29yc4GkaWNtcJbLQdrSdIAAAAAAwsPLf/AAAAAA"
    "AADLQdrSdIAAAACvcmVzb2x2ZWRfYWxlcnRzkKVub2Rlc4GkaWNtcIKhYZKWy0Ha0nSAAAAAAMPDy3/wAAAAAAAAy0Ha"
    "0nSAAAAAwKRnb25lkpbLQdrSdIAAAAAAw8PLf/AAAAAAAADLQdrSdIAAAADApWxpbmtzgaRpY21wgZKhYqRjb3JlkpbL"
    "QdrSdIAAAAAAw8PLf/AAAAAAAADLQdrSdIAAAADApmdyb3Vwc4GnZGVmYXVsdIGkc2l0ZZLAlstB2tJ0gAAAAAHDwstB"
    "2tJ0hQAAAMtB2tJ0gAAAAA=="
)


def test_the_first_format_can_still_be_read():
    twin, result = restored({FIRST_KEY: b64decode(FIRST_VALUE)})
    assert result.problems == []
    state = twin.state()
    assert (sorted(state.down), state.links_down, state.unknown) == (["a", "b"], ["b1"], ["gone"])
    assert twin.down(20) == ["a"]
