import random
import sqlite3
from contextlib import closing

import pytest

from vfco_daemon.journal import GAP, Checkpoint, Journal, JournalError, Record

CHECKPOINT = Checkpoint(10, b"table" * 2000)
RECORDS = [Record(10 + step, 1000 + step // 3, b"event %d " % step * 30) for step in range(60)]


def read(path):
    with closing(Journal(path)) as journal:
        return journal.read()


def tamper(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@pytest.fixture
def path(tmp_path):
    with closing(Journal(tmp_path / "journal")) as journal:
        journal.read()
        journal.append(0, 1, [b"old"] * 10)
        journal.compact(CHECKPOINT)
        for first in RECORDS[::3]:
            batch = [each.value for each in RECORDS if each.timestamp == first.timestamp]
            journal.append(first.offset, first.timestamp, batch)
    return journal.path


def test_it_returns_the_checkpoint_and_what_followed(path):
    contents = read(path)
    assert (contents.checkpoint, contents.records) == (CHECKPOINT, RECORDS)
    assert (contents.next_offset, contents.damage) == (70, None)


def test_compacting_gives_the_space_back(path):
    with closing(Journal(path)) as journal:
        journal.append(70, 1, [bytes(1_000_000)])
        journal.compact(Checkpoint(71, b"small"))
    assert path.stat().st_size < 50_000
    assert read(path).records == []


def test_a_write_replaces_one_that_was_reported_as_failed_and_yet_arrived(path):
    with closing(Journal(path)) as journal:
        journal.append(70, 1, [b"a", b"b"])
        journal.append(70, 2, [b"c"])
    assert (read(path).records[60:], read(path).damage) == ([Record(70, 2, b"c")], None)


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM batches WHERE first_offset = 10",
        "DELETE FROM batches WHERE first_offset = 40",
        "DELETE FROM batches WHERE first_offset = 67",
        "DELETE FROM batches",
        "DELETE FROM checkpoint",
        "DELETE FROM head",
        "DROP TABLE batches",
        "ALTER TABLE batches DROP COLUMN checksum",
        "UPDATE batches SET data = 'text' WHERE first_offset = 40",
        "UPDATE checkpoint SET next_offset = -1",
    ],
)
def test_a_lost_or_changed_row_is_noticed(path, statement):
    tamper(path, statement)
    assert read(path).damage


def test_no_damage_to_the_file_yields_a_wrong_event_or_an_unnoticed_loss(path):
    whole = path.read_bytes()
    rng = random.Random(5)
    noticed = 0
    for trial in range(400):
        start = rng.randrange(4096 if trial % 3 == 0 else len(whole))
        junk = rng.choice([rng.randbytes(1), rng.randbytes(40), bytes(600)])
        tail = b"" if trial % 10 == 0 else junk + whole[start + len(junk) :]
        path.write_bytes(whole[:start] + tail)
        try:
            contents = read(path)
        except JournalError:
            continue
        assert set(contents.records) <= set(RECORDS)
        assert contents.checkpoint in (CHECKPOINT, None)
        assert contents.damage or (contents.checkpoint, contents.records) == (CHECKPOINT, RECORDS)
        noticed += bool(contents.damage)
    assert noticed > 100


def test_an_emptied_file_is_not_a_new_journal(path):
    path.write_bytes(b"")
    assert read(path).damage


def test_salvage_keeps_the_old_file_and_ends_the_new_one_with_a_gap(path):
    tamper(path, "DELETE FROM batches WHERE first_offset = 13")
    damaged = path.read_bytes()
    with closing(Journal(path)) as journal:
        kept = journal.salvage(journal.read(), 9999)
    contents = read(path)
    assert kept.read_bytes() == damaged
    assert (contents.checkpoint, contents.damage) == (CHECKPOINT, None)
    expected = [record[1:] for record in RECORDS[:3] + RECORDS[6:]] + [(9999, GAP)]
    assert [record[1:] for record in contents.records] == expected


def test_a_later_format_is_refused_and_left_alone(path):
    tamper(path, "PRAGMA user_version = 2")
    before = path.read_bytes()
    with pytest.raises(JournalError, match="has format 2"):
        read(path)
    assert path.read_bytes() == before
