import json
import random
import tracemalloc

import pytest

from vfco_daemon.core.limits import Limits
from vfco_daemon.core.wire.decoding import (
    MessageError,
    decode_clear,
    decode_event,
    decode_request,
    split_batch,
)
from vfco_daemon.core.wire.scanning import PLAIN, TOO_DEEP, Scanner
from vfco_daemon.errors import ConfigError

SMALL = Limits(
    max_message_bytes=400,
    max_nesting=4,
    max_list_length=5,
    max_name_length=10,
    max_batch_length=2,
    max_plan_nodes=3,
)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (None, "empty"),
        (b"", "empty"),
        (b"down r1", "malformed"),
        (b'["r1"]', "Expected `object`"),
        (b"{}", "needs one of"),
        (b'{"reset": false, "down": null}', "needs one of"),
        (b'{"Dwon": ["a"]}', "meant to be `down`"),
        (b'{"down": "a"}', "$.down"),
        (b'{"down": ["a", 1.10]}', "$.down[1]"),
        (b'{"down": [true]}', "$.down[0]"),
        (b'{"down": [null]}', "$.down[0]"),
        (b'{"down": ["\xff"]}', ""),
        (b'{"down": ["\\ud800"]}', ""),
        (b'{"links_down": [["a", "b", "c"]]}', "$.links_down[0]"),
        (b'{"down": [], "source": 1}', "$.source"),
        (b'{"down": [], "ts": "yesterday"}', "$.ts"),
        (b'{"down": [], "ts": "2026-12-25T01:02:03"}', "timezone"),
        (b'{"down": [], "until": 1e999}', "$.until"),
        (b'{"reset": 1}', "$.reset"),
        (b'{"down": [7], "up": ["7"]}', "'7' is both"),
        (b'{"set": [], "down": []}', "beside"),
        (b'{"set": ["a"], "up": ["b"]}', "beside"),
        (b'{"down": ["a"], "down": []}', "twice"),
        (b'{"down": ["a"], "\\u0064own": []}', "twice"),
    ],
)
def test_a_malformed_event_is_refused_with_its_reason(data, reason):
    with pytest.raises(MessageError) as caught:
        decode_event(data)
    assert caught.value.code == "bad_request"
    assert reason in str(caught.value)


def test_unknown_event_fields_are_ignored_and_reported():
    event, unknown = decode_event(b'{"down": ["a"], "why": {"down": "x:y"}, "up": null, "n": 1}')
    assert (event.down, event.up, unknown) == (["a"], None, ["why", "n"])


@pytest.mark.parametrize(
    "fields",
    [
        '"u": "a", "v": "b"',
        '"op": "conected", "u": "a", "v": "b"',
        '"op": "connected", "u": "a"',
        '"op": "connected", "v": "a"',
        '"op": "connected"',
        '"op": "connected", "u": "a", "v": "b", "pairs": []',
        '"op": "connected", "u": "a", "pairs": []',
        '"op": "connected", "u": 1.0, "v": 2',
        '"op": "connected", "u": true, "v": 2',
        '"op": "connected", "pairs": [["a"]]',
        '"op": "connected", "u": "a", "v": "b", "nodes": ["c"]',
        '"op": "cut"',
        '"op": "cut", "node": ["a"]',
        '"op": "cut", "nodes": "a"',
        '"op": "cut", "nodes": null',
        '"op": "cut", "nodes": ["a"], "link": [["a", "b"]]',
        '"op": "cut", "nodes": ["a"], "allow_stale": "yes"',
        '"op": "cut", "nodes": ["a"], "nodes": []',
        '"op": "cut", "nodes": ["a"], "n\\u006fdes": []',
        '"op": "cut", "nodes": [], "after": {"0": 9, "0": 1}',
        '"op": "components", "op": "components"',
        '"op": "components", "allow_stale": true',
        '"op": "cut_off", "limit": -1',
        '"op": "cut_off", "limit": 1.5',
        '"op": "cut_off", "limit": 99999999999999999999999',
        '"op": "cut_off", "after": {"zero": 1}',
        '"op": "cut_off", "after": {"-1": 1}',
        '"op": "cut_off", "after": {"0": -1}',
        '"op": "plan"',
        '"op": "plan", "nodes": [], "batch_size": 0',
    ],
)
def test_a_bad_request_is_refused_and_its_id_echoed(fields):
    reply = decode_request(f'{{{fields}, "id": "q1"}}'.encode())
    assert (reply.id, reply.ok, reply.error.code) == ("q1", False, "bad_request")


@pytest.mark.parametrize("request_id", [None, 0, 2**70, 1.5, "", 'a":b', ["x", {"y": 1}]])
def test_any_id_is_kept(request_id):
    assert decode_request(json.dumps({"op": "cut_off", "id": request_id}).encode()).id == request_id


@pytest.mark.parametrize(
    ("at_limit", "past"),
    [
        ({"down": [1] * 5}, {"down": [1] * 6}),
        ({"down": ["x" * 10]}, {"down": ["x" * 11]}),
        ({"links_up": [[1, 10**9]]}, {"links_up": [[1, 10**10]]}),
        ({"up": [], "source": "x" * 10}, {"up": [], "source": "x" * 11}),
        ({"up": [], "x": [[[]]]}, {"up": [], "x": [[[[]]]]}),
        ({"up": [], "x": "x" * 381}, {"up": [], "x": "x" * 382}),
    ],
)
def test_limits_on_events(at_limit, past):
    decode_event(json.dumps(at_limit).encode(), SMALL)
    with pytest.raises(MessageError, match="limit") as caught:
        decode_event(json.dumps(past).encode(), SMALL)
    assert caught.value.code == "too_large"


@pytest.mark.parametrize(
    "fields",
    [
        {"op": "connected", "pairs": [[1, 2]] * 6},
        {"op": "components", "assume_down": [1] * 6},
        {"op": "components", "after": dict.fromkeys(range(6), 0)},
        {"op": "plan", "nodes": [1] * 4},
        {"op": "cut", "nodes": ["x" * 400]},
    ],
)
def test_limits_on_requests(fields):
    reply = decode_request(json.dumps({**fields, "id": 5}).encode(), SMALL)
    assert (reply.id, reply.error.code) == (5, "too_large")


def test_deep_nesting_is_refused_without_recursion():
    nest = b"[" * 200_000 + b"]" * 200_000
    reply = decode_request(b'{"op": "components", "id": ' + nest + b"}")
    assert (reply.id, reply.error.code) == (None, "too_large")
    with pytest.raises(MessageError, match="nested"):
        split_batch(nest)


@pytest.mark.parametrize("value", [b"0,", b"[],", b'{"\\n":0},'])
def test_a_flood_of_small_values_is_refused_before_it_is_decoded(value):
    flood = b"[" + value * 800_000 + b"0]"
    messages = [b'{"op":"cut","id":1,"nodes":%b}' % flood, b'{"op":"components","id":%b}' % flood]
    tracemalloc.start()
    try:
        replies = [decode_request(message) for message in messages]
        with pytest.raises(MessageError, match="more values"):
            split_batch(flood)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert [(r.id, r.error.code) for r in replies] == [(1, "too_large"), (None, "too_large")]
    assert peak < 1_000_000


def test_the_longest_list_of_pairs_is_within_the_other_limits():
    pairs = [["router-000001", "router-000002"]] * Limits().max_list_length
    assert len(decode_request(json.dumps({"op": "connected", "pairs": pairs}).encode()).pairs)


def test_a_long_id_is_refused_and_not_echoed():
    fits, too_long = (
        decode_request(json.dumps({"op": "components", "id": "x" * length}).encode())
        for length in (4_094, 4_095)
    )
    assert (len(fits.id), too_long.id, too_long.error.code) == (4_094, None, "too_large")


def test_a_reason_stays_short_whatever_it_quotes():
    reply = decode_request(json.dumps({"op": "cut_off", "x" * 100_000: 1}).encode())
    assert len(reply.error.message) <= 300


def test_batches():
    assert split_batch(b' [{"a": 1}, 2]', SMALL) == ([b'{"a": 1}', b"2"], True)
    assert split_batch(b'{"a": 1}', SMALL) == ([b'{"a": 1}'], False)
    with pytest.raises(MessageError, match="3 items"):
        split_batch(b"[1, 2, 3]", SMALL)


@pytest.mark.parametrize("data", [b"{}", b'{"node": ["a"]}', b'{"nodes": "a"}'])
def test_a_bad_clear_is_refused(data):
    with pytest.raises(MessageError):
        decode_clear(data)


def test_a_limit_must_be_positive():
    with pytest.raises(ConfigError, match="max_entries"):
        Limits(max_entries=0)


def random_json(rng, depth):
    """Text, its depth, and whether some object in it repeats a key."""
    if depth == 0 or rng.random() < 0.3:
        return json.dumps(rng.choice([1, "a", '":{[', "\\", "é"])), 0, False
    parts = [random_json(rng, depth - 1) for _ in range(rng.randint(0, 3))]
    texts, repeats = [part[0] for part in parts], any(part[2] for part in parts)
    deepest = 1 + max((part[1] for part in parts), default=0)
    if rng.random() < 0.4:
        return f"[{','.join(texts)}]", deepest, repeats
    keys = [rng.choice(['"a"', '"b"', '"c"', '"ab"', '""', '"\\u0061"', '"\\""']) for _ in parts]
    members = ", ".join(f"{key} :{text}" for key, text in zip(keys, texts, strict=True))
    return f"{{{members}}}", deepest, repeats or len(set(map(json.loads, keys))) < len(keys)


def test_the_scanner_misses_no_repeated_key_and_measures_depth():
    rng, scan, verdicts = random.Random(1), Scanner().scan, set()
    for _ in range(3_000):
        text, depth, repeats = random_json(rng, 4)
        verdict = scan(text.encode(), 3, 1_000)
        assert (verdict == TOO_DEEP) == (depth > 3), text
        assert not (repeats and verdict == PLAIN), text
        verdicts.add(verdict)
    assert len(verdicts) == 3


def test_a_repeat_is_found_among_more_keys_than_the_scanner_holds():
    many = "".join(f'"k{number}": 0, ' for number in range(100))
    assert decode_event(f'{{{many}"down": ["a"]}}'.encode())[0].down == ["a"]
    with pytest.raises(MessageError, match="twice"):
        decode_event(f'{{{many}"down": ["a"], "down": []}}'.encode())
