"""The fold of the log of drains."""

import json
import random

import pytest

from vfco_daemon.core.drain import Claim, Grant
from vfco_daemon.core.drains.table import (
    MAX_HELD_BYTES,
    DrainTable,
    Granted,
    Held,
    Released,
    Repeated,
    Spent,
    Withdrawn,
    encode_record,
)


def grant(id, token, basis):
    held = Held(token, Grant(id=id, claim=Claim(nodes=(id,)), since=1.0))
    return Granted(version=1, basis=basis, held=held)


def put(table, record):
    value = record if record is None or isinstance(record, bytes) else encode_record(record)
    return table.apply(table.position, value)[1]


@pytest.fixture
def table():
    opened = DrainTable()
    assert put(opened, opened.snapshot("start"))
    assert put(opened, grant("a", "a1", "start"))
    return opened


def test_only_the_first_grant_on_a_basis_is_accepted(table):
    assert not put(table, grant("b", "b1", "start"))
    assert put(table, grant("b", "b2", "a1"))
    assert list(table.held) == ["a", "b"]


def test_copies_of_records_neither_revive_a_drain_nor_free_its_successor(table):
    release = Released(version=1, id="a", token="a1")
    assert put(table, release)
    assert not put(table, grant("a", "a1", "start"))
    assert put(table, grant("a", "a2", "a1"))
    assert not put(table, release)
    assert not put(table, Repeated(version=1, id="a", token="a1", until=5))
    assert put(table, Repeated(version=1, id="a", token="a2", until=7))
    assert [each.until for each in table.grants()] == [7]


def test_a_late_release_spares_a_drain_that_was_repeated_since(table):
    repeat = Repeated(version=1, id="a", token="a1", until=None)
    assert [put(table, repeat) for _ in range(2)] == [True, False]
    assert not put(table, Released(version=1, id="a", token="a1"))
    assert put(table, Released(version=1, id="a", token="a1", repeats=1))


def test_a_release_voids_the_late_grants_of_its_id_alone(table):
    put(table, Withdrawn(version=1, id="b"))
    assert not put(table, grant("b", "late", "a1"))
    assert put(table, grant("c", "c1", "a1"))
    put(table, Withdrawn(version=1, id="b"))
    assert put(table, table.snapshot("next"))
    assert not put(table, grant("b", "late", "c1"))
    put(table, Withdrawn(version=1, id="b"))
    assert put(table, grant("b", "b1", table.basis_for("b")))


def test_a_ticket_is_spent_once_and_a_snapshot_keeps_the_latest(table):
    def spend(table, number):
        return put(table, Spent(version=1, ticket=f"{number:016}", token="t"))

    assert all(spend(table, number) for number in range(5_000))
    late, snapshot = DrainTable(), table.snapshot("next")
    late.apply(snapshot.offset, encode_record(snapshot))
    assert not spend(table, 4_999)
    assert not spend(late, 4_999)
    assert len(encode_record(snapshot)) + MAX_HELD_BYTES < 1_000_000


def test_the_first_format_stays_readable():
    records = [
        b'{"kind":"snapshot","version":1,"offset":0,"epoch":1,"basis":"s","held":[]}',
        b'{"kind":"grant","version":1,"basis":"s","took":0.1,"held":{"token":"t","seen":3,"grant":'
        b'{"id":"x","since":1.5,"until":null,"owner":"o","reason":null,"forced":false,"claim":'
        b'{"nodes":["a"],"links":["l",["a","b"]],"accept":[],"nodes_down":[],"links_down":[],'
        b'"topology":"f00"}}}}',
        b'{"kind":"repeat","version":1,"id":"x","token":"t","until":9.0,"repeats":0,"seen":4}',
        b'{"kind":"withdraw","version":1,"id":"y"}',
        b'{"kind":"ticket","version":1,"ticket":"f00","token":"u"}',
    ]
    table = DrainTable()
    assert all(put(table, record) for record in records)
    assert [(g.claim.links, g.until) for g in table.grants()] == [(("l", ("a", "b")), 9)]
    assert put(table, b'{"kind":"release","version":1,"id":"x","token":"t","repeats":1}')


def changed(**fields):
    return json.dumps(json.loads(encode_record(grant("b", "b1", "a1"))) | fields).encode()


@pytest.mark.parametrize(
    "value",
    [None, b"", b"\xff", b"[" * 9999, changed(version=2), changed(kind="lease"), changed(more=1)],
    ids=["null", "empty", "binary", "deep", "version", "kind", "field"],
)
def test_a_record_that_cannot_be_read_is_a_loss_until_it_is_accepted(table, value):
    stale_snapshot = table.snapshot("early")
    assert not put(table, value)
    assert not put(table, stale_snapshot)
    assert "offset 2" in table.loss
    assert put(table, table.snapshot("word", accept_loss=True))
    assert (table.loss, table.epoch, list(table.held)) == (None, 2, ["a"])
    assert not put(table, grant("c", "c1", "a1"))


def test_a_new_log_is_not_taken_for_an_unused_one(table):
    table.start_over("recreated")
    late, unaware = DrainTable(), DrainTable()
    late.expect(1)
    assert late.loss
    assert not put(table, unaware.snapshot("opening"))
    assert table.loss
    late.skip_to(1)
    word = late.snapshot("word", accept_loss=True)
    assert put(table, word)
    assert put(late, word)
    assert table.held == late.held == {}


@pytest.mark.parametrize("seed", range(15))
def test_a_reader_that_starts_anywhere_agrees_or_says_that_it_cannot(seed):
    rng, whole, log, on_the_way = random.Random(seed), DrainTable(), [], []
    log.append(encode_record(whole.snapshot("start")))
    put(whole, log[0])
    for number in range(120):
        id = rng.choice("abcdef")
        if rng.random() < 0.15:
            on_the_way.append(whole.snapshot(f"s{number}"))
        elif rng.random() < 0.15:
            on_the_way.append(Withdrawn(version=1, id=id))
        elif (held := whole.held.get(id)) is None:
            on_the_way.append(grant(id, f"t{number}", whole.basis_for(id)))
        elif rng.random() < 0.5:
            on_the_way.append(Released(id, held.token, held.repeats, version=1))
        else:
            on_the_way.append(Repeated(id, held.token, number, held.repeats, version=1))
        while on_the_way and rng.random() < 0.7:
            record = on_the_way.pop(rng.randrange(len(on_the_way)))
            for _ in range(rng.choice([1, 1, 1, 2])):
                log.append(encode_record(record))
                put(whole, log[-1])
    assert whole.loss is None
    for start in range(len(log) + 1):
        late = DrainTable()
        for offset in range(start, len(log)):
            late.apply(offset, log[offset])
        late.skip_to(len(log))
        assert (late.loss is None) == (start <= whole.snapshot_offset)
        assert late.loss or (late.held, late.basis) == (whole.held, whole.basis)
