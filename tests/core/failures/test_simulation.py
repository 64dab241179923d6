"""Replicas that read one log in different ways, against the naive model."""

import json
import random
from dataclasses import replace

import pytest

from tests.core.driving import START, build
from tests.core.failures import model
from vfco_daemon.core.failures.checkpoints import superseded_keys
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.messages import Clear, encode
from vfco_daemon.core.monitor import Monitor
from vfco_daemon.journal import Record

SOURCES = ["default", "icmp"]
NAMES = ["a", "Aachen", "b", "7", 7, "late", "A", "a:9100", "b.example"]
LINKS = ["x", "y", "z", ["a", "b"], ["b", "Aachen"], [7, "b"], ["late", "a"], ["A", "b"]]
MALFORMED = [b"", None, b"{", b'{"down":"a"}', b'{"down":["a"],"up":["a"]}', b'{"set":[],"up":[]}']


def network(with_late):
    """An oracle, and the same network as the model reads it."""
    edges = [("a", "b", "x"), ("a", "b", {"id": "y", "groups": ["g"]}), ("b", "7", "z")]
    nodes = {"a": {"label": "Aachen", "groups": ["g", "h"]}, "b": {"groups": ["h"]}}
    both = [frozenset(("a", "b")), frozenset(("Aachen", "b"))]
    described = {
        "nodes": {"a": ["a", "Aachen"], "b": ["b"], "7": ["7"]},
        "links": {"x": ["x", *both], "y": ["y", *both], "z": ["z", frozenset(("7", "b"))]},
        "groups": {"g": {"a", "y"}, "h": {"a", "b"}},
        "loose": {"a": ["A", "a:9100"], "b": ["b.example"]},
    }
    described["loose"] |= dict.fromkeys("xy", (frozenset(("A", "b")),))
    if with_late:
        edges.insert(0, ("late", "a", "w"))
        described["nodes"]["late"] = ["late"]
        described["links"]["w"] = [frozenset(("late", "a"))]
    return build(edges, nodes=nodes), described


@pytest.fixture(scope="module")
def networks():
    return [network(False), network(True)]


def random_event(rng, timestamp, sources):
    def some(items):
        return rng.sample(items, rng.randint(0, 2))

    event = {"source": rng.choice(sources)}
    if rng.random() < 0.25:
        event["set"] = some(NAMES)
    else:
        event["down"] = some(NAMES)
        event["up"] = [name for name in some(NAMES) if str(name) not in map(str, event["down"])]
    for field, items in (("links", LINKS), ("groups", ["g", "h", "nowhere"])):
        for direction, chance in (("down", 0.15), ("up", 0.3)):
            if rng.random() < chance:
                event[f"{field}_{direction}"] = some(items)
    if "links_down" not in event and "links_up" not in event and rng.random() < 0.25:
        event["links_set"] = some(LINKS)
    if rng.random() < 0.6:
        event["ts"] = timestamp + rng.choice([0, 0, -1, -2, -5, 1, 60, 61])
    if rng.random() < 0.3:
        event["until"] = timestamp + rng.randint(-2, 12)
    for field, chance in (("reset", 0.015), ("resume", 0.1)):
        if rng.random() < chance:
            event[field] = True
    return event


def random_logs(rng, sources):
    """By partition: (offset, timestamp, event, bytes). Offsets skip, and producers resend."""
    logs = [[] for _ in range(rng.randint(1, 3))]
    timestamp = START
    for _ in range(rng.randint(10, 50)):
        log = rng.choice(logs)
        timestamp += rng.choice([0, 0, 1, 1, 2])
        offset = (log[-1][0] + 1 if log else 0) + (rng.random() < 0.1)
        if rng.random() < 0.05:
            event, value = None, rng.choice(MALFORMED)
        elif log and rng.random() < 0.1:
            event, value = rng.choice(log)[2:]
        else:
            event = random_event(rng, timestamp, sources)
            value = json.dumps(event).encode()
        log.append((offset, timestamp, event, value))
    return logs


def play(rng, logs, networks, limits, check):
    """Reads the logs with every kind of disturbance, and returns the monitor at their end."""
    oracle, described = rng.choice(networks)
    monitor, stored = Monitor(oracle, limits), {}
    while unread := [p for p, log in enumerate(logs) if log and monitor.position(p) <= log[-1][0]]:
        partition = rng.choice(unread)
        log = logs[partition]
        place = sum(record[0] < monitor.position(partition) for record in log)
        repeated = rng.choice([0, 0, 0, 3])
        for offset, timestamp, _, value in log[
            max(0, place - repeated) : place + rng.randint(1, 3)
        ]:
            record = Record(offset, timestamp * 1000, value)
            if rng.random() < 0.8:
                monitor.apply(partition, *record)
                continue
            adopt = monitor.prepare_apply(partition, record)()
            if rng.random() < 0.5:
                check(monitor, described, timestamp)
            if rng.random() < 0.2:
                monitor.apply(partition, *record)
            adopt()
        chance = rng.random()
        if chance < 0.2:
            chunks = monitor.checkpoint(partition).chunks(rng.choice([60, 10_000]))
            if len(chunks) > 1 and rng.random() < 0.3:
                del chunks[rng.choice(list(chunks))]
            else:
                for key in superseded_keys(stored, chunks):
                    del stored[key]
            stored |= chunks
        elif chance < 0.27:
            monitor = Monitor(oracle, limits)
            assert monitor.restore(stored).problems == []
        elif chance < 0.32:
            oracle, described = rng.choice(networks)
            monitor.swap(oracle)
        monitor.read_some(log[place][1] + rng.randint(-3, 8), rng.randint(1, 6))
        if rng.random() < 0.5:
            check(monitor, described, log[place][1] + rng.randint(-3, 8))
    return monitor


@pytest.mark.parametrize("block", range(4))
def test_every_replica_follows_the_model(networks, block):
    for seed in range(block * 75, (block + 1) * 75):
        rng = random.Random(seed)
        logs = random_logs(rng, SOURCES)

        def check(monitor, described, now, logs=logs, seed=seed):
            read = [
                [record[:3] for record in log if record[0] < monitor.position(partition)]
                for partition, log in enumerate(logs)
            ]
            state = monitor.state(now)
            expected = model.failed(read, SOURCES, described, now)
            assert (set(state.down), set(state.links_down)) == expected, f"seed {seed}"
            assert state.as_of.stale == any(map(model.is_resetting, read)), f"seed {seed}"
            view = monitor.view(now)
            assert (view.num_failed, len(view.failed_link_indices())) == tuple(map(len, expected))

        play(rng, logs, networks, Limits(), check)


@pytest.mark.parametrize("max_entries", [12, 25, 1_000])
def test_replicas_agree_to_the_byte_when_limits_bite(networks, max_entries):
    limits = replace(Limits(), max_entries=max_entries, max_resolved_alerts=1)
    sources = ["icmp", *(f"alertmanager/{number}" for number in range(8))]

    def check(monitor, _, now):
        assert monitor.counts(now).entries <= max_entries

    for seed in range(60):
        rng = random.Random(seed)
        logs = random_logs(rng, sources)
        disturbed = play(rng, logs, networks, limits, check)
        calm = Monitor(disturbed.oracle, limits)
        for partition, log in enumerate(logs):
            for offset, timestamp, _, value in log:
                calm.apply(partition, offset, timestamp * 1000, value)
        assert disturbed.state(START + 30) == calm.state(START + 30), f"seed {seed}"
        for partition in calm.partitions():
            chunks = calm.checkpoint(partition).chunks()
            assert disturbed.checkpoint(partition).chunks() == chunks, f"seed {seed}"


def test_clearing_ends_every_hold_whatever_the_log(networks):
    oracle, _ = networks[0]
    clear = Clear(["a", "b", 7, "late"], [("a", "b"), "z", ("a", "late")], ["g", "h", "nowhere"])
    cleared = 0
    for seed in range(200):
        logs = random_logs(random.Random(seed), SOURCES)
        monitor = Monitor(oracle)
        for partition, log in enumerate(logs):
            for offset, timestamp, _, value in log:
                monitor.apply(partition, offset, timestamp * 1000, value)
        now = max(log[-1][1] for log in logs if log) + 1
        cleared += monitor.state(now).failures_count
        for event in monitor.clearing_events(clear, now):
            report = monitor.apply(0, monitor.position(0), now * 1000, encode(event))
            assert report is None or not (report.rejected or report.ignored)
        assert monitor.state(now).failures == monitor.state(now).suspects == [], f"seed {seed}"
    assert cleared > 500
