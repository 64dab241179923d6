"""Seeded mutations of good messages: each must be served or refused, and nothing may raise."""

import json
import random
from contextlib import suppress

from tests.core.driving import START, Driver
from vfco_daemon.core.adapters.alertmanager import translate_webhook
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.messages import ErrorReply, encode
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.core.wire.decoding import (
    MessageError,
    decode_clear,
    decode_event,
    decode_request,
    split_batch,
)
from vfco_daemon.core.wire.plain_events import PlainEvents

EVENTS = [
    {"down": ["a", 7], "up": ["b"], "source": "icmp", "ts": "2027-01-15T08:00:00.5+01:00"},
    {"set": ["Aachen"], "links_down": [["core", "a"], "b1"], "until": START + 5, "ts": START},
    {"links_up": ["a1"], "groups_down": ["rack"], "groups_up": ["site"], "resume": True},
]
REQUESTS = [
    {"op": "connected", "u": "a", "v": 7, "id": 1, "after": {"0": 3}},
    {"op": "connected", "pairs": [["a", "far"]], "assume_down": ["edge"]},
    {"op": "cut", "nodes": ["a"], "links": [["b", 7], "a1"], "groups": ["duct"], "limit": 1},
    {"op": "plan", "nodes": ["edge", "far"], "batch_size": 2, "allow_stale": True},
    {"op": "critical", "limit": 2, "id": "x"},
    {"op": "critical", "kinds": ["link", "group"], "depth": 2},
    {"op": "at_risk", "limit": 1},
    {"op": "repairs"},
    {"op": "paths", "u": "far", "v": 7},
    {"op": "why", "node": "far", "assume_down": ["a"]},
    {"op": "cut_off", "limit": 2, "assume_down": ["a"]},
]
ALERT = {"status": "firing", "labels": {"node": "a"}, "fingerprint": "f1"}
WEBHOOK = {"alerts": [{**ALERT, "startsAt": "2027-01-15T08:00:00Z"}], "truncatedAlerts": 0}
ODD_VALUES = [
    *(None, True, 0, -1, 2**31, 2**63, 10**30, -1.7e308, 1.7e308, 0.5),
    *("", "\0", "\ud800", "Twin", "0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59.9999999-23:59"),
    *([], {}, ["a", "a"], [[]], [["a", "a"]]),
]


def reshaped(rng, value):
    if isinstance(value, dict | list) and value and rng.random() < 0.9:
        value = value.copy()
        place = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[place] = reshaped(rng, value[place])
        return value
    return rng.choice(ODD_VALUES)


def mutations(messages, count):
    rng = random.Random(5)
    for _ in range(count):
        message = rng.choice(messages)
        if rng.random() < 0.6:
            yield json.dumps(reshaped(rng, message)).encode()
            continue
        data = bytearray(json.dumps(message).encode())
        for _ in range(rng.randint(1, 3)):
            start, other = rng.randrange(len(data)), rng.randrange(len(data))
            pieces = [b"", rng.randbytes(1), data[other : other + 12], b"\\", b"9" * 5_000]
            data[start : start + rng.randint(0, 3)] = rng.choice(pieces)
        yield bytes(data)


def test_events():
    driver, rejected = Driver(), 0
    driver.monitor.start_notices(START)
    for number, data in enumerate(mutations(EVENTS, 6_000)):
        report = driver.append(data, number)
        rejected += bool(report and report.rejected)
        encode(report)
        if number % 20 == 0:
            json.loads(encode([driver.state(number), driver.monitor.poll_notice(START + number)]))
    assert 1_000 < rejected < 5_500
    twin = Monitor(driver.monitor.oracle)
    assert twin.restore(driver.monitor.checkpoint(0).chunks()).partitions == [0]
    assert twin.state(START) == driver.state()


def test_the_short_way_takes_only_what_the_decoder_takes_whole():
    limits = Limits(max_name_length=70, max_nesting=2, max_values=7)
    events = [{"down": ["a", 7], "ts": START}, {"up": ["b"], "set": None, "down": None}, *EVENTS]
    read, taken = PlainEvents(limits).read, 0
    for data in [b'{"up": ["a"], "up": []}', b"", None, *mutations(events, 20_000)]:
        if (event := read(data)) is not None:
            assert decode_event(data, limits) == (event, ()), data
            taken += 1
    assert taken > 1_000


def test_requests():
    monitor, codes = Driver().monitor, set()
    for data in mutations(REQUESTS, 8_000):
        request = decode_request(data)
        reply = request if isinstance(request, ErrorReply) else monitor.answer(request, START)
        codes.add(json.loads(encode(reply)).get("error", {}).get("code"))
    assert codes == {None, "bad_request", "too_large", "unknown_node"}


def test_webhooks_give_only_events_that_the_table_takes():
    driver = Driver()
    for data in mutations([WEBHOOK], 3_000):
        with suppress(MessageError):
            for event in translate_webhook(data, START).events:
                report = driver.append(encode(event))
                assert report is None or report.rejected is None, data
    assert driver.monitor.position(0) > 300


def test_batches_and_clears():
    monitor, taken = Driver().monitor, 0
    for data in mutations([[{"nodes": ["a"], "links": [["a", "b"]], "groups": [1]}]], 3_000):
        with suppress(MessageError):
            for message in split_batch(data)[0]:
                assert monitor.clearing_events(decode_clear(message), START) == []
                taken += 1
    assert taken > 300
