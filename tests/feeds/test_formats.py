"""What each format makes of its messages."""

import json
import random

import pytest

from tests.feeds.samples import NOW, STATUS, counter, gnmic, ping, snmp, vector
from vfco_daemon.config.feeds import parse_feeds
from vfco_daemon.core.feeds.formats import translator_for
from vfco_daemon.core.feeds.order import last_words
from vfco_daemon.core.feeds.readings import Heard
from vfco_daemon.core.limits import MessageError

POLL = {"url": "http://127.0.0.1:9090", "query": "up"}
MAPPING = {"node": "host", "state": "state", "down": ["1", "lost"], "up": ["0", "true"]}


def hear(format, body, **keys):
    keys = {"prometheus": POLL, "json": MAPPING}.get(format, {}) | keys
    feed = parse_feeds({"feed": {"format": format, **keys}})["feed"]
    heard = Heard()
    data = body if isinstance(body, bytes) else json.dumps(body).encode()
    translator_for(feed).translate(data, heard)
    return heard


def said(format, body, **keys):
    words, _ = last_words(hear(format, body, **keys).readings, NOW)
    return {word.item: "down" if word.down else "up" for word in words}


@pytest.mark.parametrize(
    "path",
    [
        STATUS,
        "openconfig:" + STATUS,
        "/openconfig-interfaces:interfaces/interface/state/openconfig-interfaces:oper-status",
        "/srl_nokia-interfaces:interface/oper-state",
        "oper-status",
    ],
)
@pytest.mark.parametrize(
    ("status", "state"),
    [("UP", "up"), ("up", "up"), (1, "up"), ("LOWER_LAYER_DOWN", "down"), (2, "down")],
)
def test_gnmics_statuses(path, status, state):
    assert said("gnmic", [gnmic("leaf", "Et1", status, path=path)]) == {"leaf:Et1": state}


@pytest.mark.parametrize(
    "message",
    [
        counter(),
        gnmic("leaf", "Et1", None),
        gnmic("leaf", "Et1", "NaN"),
        gnmic("leaf", "Et1", "UP", path="/interfaces/interface/state/admin-status"),
        gnmic("leaf", "Et1", "UP", subinterface_index="0"),
        gnmic(
            "leaf",
            "Et1",
            "UP",
            path="/interfaces/interface/subinterfaces/subinterface/state/oper-status",
        ),
        gnmic("leaf", "Et1", "up", path="/system/lldp/interface/oper-state"),
        gnmic("leaf", "Et1", "UP", path="/components/component/state/oper-status"),
        {"tags": {"source": "leaf"}, "deletes": ["interfaces/interface[name=Et1]/subinterfaces"]},
        {"tags": {"source": "leaf"}, "deletes": ["lldp/interfaces/interface[name=Et1]"]},
    ],
)
def test_gnmic_messages_that_show_life_and_say_nothing(message):
    heard = hear("gnmic", [message])
    assert (heard.readings, heard.counts, heard.signs_of_life) == ([], {"nothing": 1}, 1)


def test_a_deleted_port_is_down_unless_the_same_notification_brings_it_back():
    path = "openconfig:interfaces/interface[name=Et1/1]"
    deleted = {"tags": {"source": "leaf"}, "deletes": [path], "timestamp": NOW * 10**9}
    assert said("gnmic", [gnmic("leaf", "Et1/1", "UP", NOW - 1), deleted]) == {"leaf:Et1/1": "down"}
    assert said("gnmic", [gnmic("leaf", "Et1/1", "UP"), deleted]) == {"leaf:Et1/1": "up"}


def test_a_flattened_list_of_ports():
    values = {
        "/interfaces/interface.0/name": "Et1",
        "/interfaces/interface.0/state/oper-status": "DOWN",
    }
    assert said("gnmic", {"tags": {"source": "leaf"}, "values": values}) == {"leaf:Et1": "down"}


@pytest.mark.parametrize(
    ("source", "device"),
    [("[2001:db8::1]:6030", "2001:db8::1"), ("2001:db8::6030", None), ("127.0.0.1:10161", None)],
)
def test_only_a_known_gnmi_port_is_taken_off(source, device):
    message = gnmic("", "Et1", "DOWN", source=source)
    assert said("gnmic", message) == {f"{device or source}:Et1": "down"}


@pytest.mark.parametrize(
    ("message", "expected", "is_alive"),
    [
        (ping("a", 100, result_code=0), {"a": "down"}, True),
        (ping("a", 99.5, result_code=1), {"a": "up"}, True),
        (ping("a", 0, percent_reply_loss=100), {"a": "down"}, True),
        (ping("a", None, result_code=2), {}, False),
        (snmp("a", "Et1", 1), {"a:Et1": "up"}, True),
        (snmp("a", "Et1", 7), {"a:Et1": "down"}, True),
        (snmp("a", "Et1", "down"), {"a:Et1": "down"}, True),
        (snmp("a", "", 2), {}, False),
        ({"tags": {"sysName": "a", "ifName": "Et1"}, "fields": {"ifAdminStatus": 1}}, {}, True),
        ({"fields": {}}, {}, False),
    ],
)
def test_telegraf(message, expected, is_alive):
    assert said("telegraf", message) == expected
    assert hear("telegraf", message).signs_of_life == is_alive


@pytest.mark.parametrize(
    "at",
    [NOW, NOW * 10**3, NOW * 10**6, NOW * 10**9, "2027-01-01T00:00:00+01:00"],
    ids=["s", "ms", "us", "ns", "text"],
)
def test_telegrafs_unit_is_told_by_its_size(at):
    (reading,) = hear("telegraf", ping("a", 100, at)).readings
    assert reading.time == (1798758000 if isinstance(at, str) else NOW)


def test_one_pollers_answer_does_not_end_anothers_loss():
    assert said("telegraf", [ping("a", 100), ping("a", 0, poller="other")]) == {"a": "down"}


PINGS = [ping("a", 100), ping("b", 0)]
LINES = [json.dumps(each) for each in PINGS]


@pytest.mark.parametrize(
    ("text", "malformed"),
    [
        (json.dumps(PINGS), 0),
        (json.dumps({"metrics": PINGS}), 0),
        ("\ufeff" + "\r\n".join(LINES) + "\r\n\r\n", 0),
        ("  " + "\n  ".join(LINES), 0),
        ("\n".join(json.dumps([each], indent=2) for each in PINGS), 0),
        (json.dumps([*PINGS, ping("c", float("nan"))]), 0),
        (json.dumps([None, PINGS[0], 7, ping("c" * 2000, 100), PINGS[1]]), 3),
        (f"{LINES[0]}\n{LINES[0][:30]}\nnonsense\n{LINES[1]}", 2),
        (f"{LINES[0]}\n  nonsense\n{LINES[1]}", 1),
        ("[" * 100_000 + "\n" + "\n".join(LINES), 1),
    ],
    ids=range(10),
)
def test_every_framing_gives_the_same(text, malformed):
    assert said("telegraf", text.encode()) == {"a": "down", "b": "up"}
    assert hear("telegraf", text.encode()).counts["malformed"] == malformed


def test_prometheus():
    answer = vector(
        ("0", {"node": "a", "instance": "exporter:9115"}),
        ("1", {"node": "a", "module": "icmp"}),
        ("1", {"instance": "b:9100"}),
        ("NaN", {"node": "c"}),
        ("7", {"instance": "d", "ifName": "Et1"}),
        ("2", {"instance": "d", "ifIndex": "2", "ifDescr": "Et2"}),
        ("2", {"instance": "d", "ifIndex": "3"}),
    )
    expected = {"a": "down", "b:9100": "up", "d:Et1": "down", "d:Et2": "down"}
    assert said("prometheus", answer) == expected
    assert hear("prometheus", answer).counts == {"nothing": 1, "malformed": 1}
    assert hear("prometheus", vector(("NaN", {"node": "c"}))).signs_of_life == 0


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"status": "error", "error": "parse error"}, "parse error"),
        ({"status": "success", "data": {"resultType": "scalar", "result": [1, "1"]}}, "scalar"),
        (b"<html>", "no answer"),
    ],
)
def test_a_poll_that_is_no_vector(answer, cause):
    with pytest.raises(MessageError, match=cause):
        hear("prometheus", answer)


def test_a_mapping():
    rows = [
        {"kind": "port", "host": "SW-1", "if": {"a/b": "1/1"}, "state": "LOST", "ms": NOW * 1000},
        {"kind": "port", "host": "SW-2", "if": {"a/b": ["1/1", "1/2"]}, "state": True},
        {"kind": "port", "host": "SW-3", "if": {"a/b": "1/1"}, "state": "unlisted"},
        {"kind": "port", "host": "SW-4", "if": {"a/b": "1/1"}},
        {"kind": "port", "host": "SW-5", "state": 1.0},
        {"kind": "fan", "host": "SW-6", "if": {"a/b": "1/1"}, "state": 1},
    ]
    keys = {
        "split": "data.rows",
        "filter": "kind == 'port'",
        "port": 'if."a/b"',
        "time": "ms",
        "time_unit": "ms",
        "rewrite": {r"^SW-(\d)": r"sw\1"},
        "rewrite_port": {"^": "Et"},
    }
    body = {"data": {"rows": rows}}
    assert said("json", body, **keys) == {"sw1:Et1/1": "down", "sw2:Et1/1": "up", "sw2:Et1/2": "up"}
    assert hear("json", body, **keys).readings[0].time == NOW


def test_an_expression_that_fails_on_one_message_spoils_no_other():
    body = [{"host": 7, "state": 1}, {"host": "ab", "state": 1}, {"other": 1}]
    heard = hear("json", body, node="reverse(host)")
    assert ([each.item for each in heard.readings], heard.signs_of_life) == (["ba"], 1)


@pytest.mark.parametrize("format", ["gnmic", "telegraf", "prometheus", "json"])
def test_no_message_raises(format):
    samples = {
        "gnmic": [gnmic("a", "b", "DOWN") | {"deletes": ["interface[name=b]"]}],
        "telegraf": {"metrics": [ping("a", 100), snmp("a", "b", 2)]},
        "prometheus": vector(("0", {"node": "a", "ifName": "b"})),
        "json": {"host": "a", "state": 1, "at": "2027-01-01T00:00:00Z"},
    }
    odd = [
        None,
        True,
        [],
        {},
        [[]],
        "",
        "\ud800",
        10**400,
        -1e308,
        "1e999",
        "0001-01-01T00:00:00+23:00",
    ]
    generator = random.Random(1)

    def spoilt(value):
        if generator.random() < 0.1:
            return generator.choice(odd)
        if isinstance(value, dict):
            return {key: spoilt(each) for key, each in value.items()}
        return [*map(spoilt, value)] if isinstance(value, list) else value

    readings = []
    for _ in range(500):
        try:
            keys = {"time": "at"} if format == "json" else {}
            readings += hear(format, spoilt(samples[format]), **keys).readings
        except MessageError:
            assert format == "prometheus"
    assert last_words(readings, NOW)[0]
