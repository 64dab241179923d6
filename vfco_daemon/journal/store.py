"""A checkpoint of the failure table, and the batches of events that came after it.

SQLite makes each write atomic and durable, but does not notice a changed byte or a lost row. So
every row carries a checksum, offsets are contiguous, and `head` says where they end.

The file uses a rollback journal, not a write-ahead log: SQLite drops the damaged end of a
write-ahead log in silence, and with it events that were acknowledged.
"""

import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple

import msgspec
import xxhash

from vfco_daemon.errors import VfcoError
from vfco_daemon.journal import drains

# The value of a record that stands for lost events. No event is empty.
GAP = b""

_APPLICATION_ID = int.from_bytes(b"vfco")
_VERSION = 1
_SCHEMA = f"""
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {_VERSION};
    CREATE TABLE head (next_offset INTEGER NOT NULL);
    CREATE TABLE checkpoint (next_offset INTEGER NOT NULL, data BLOB NOT NULL, checksum BLOB);
    CREATE TABLE batches (first_offset INTEGER PRIMARY KEY, data BLOB NOT NULL, checksum BLOB);
    INSERT INTO head VALUES (0);
"""
_READ_CHECKPOINT = "SELECT next_offset, data, checksum FROM checkpoint"
_READ_BATCHES = "SELECT first_offset, data, checksum FROM batches ORDER BY first_offset"
_BATCH = msgspec.msgpack.Decoder(tuple[int, list[bytes]])
_EPOCH_NOTE = "drains-epoch-"
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class JournalError(VfcoError):
    """The journal cannot be opened or written."""


class Record(NamedTuple):
    """One event. Its timestamp is in milliseconds, as in Kafka."""

    offset: int
    timestamp: int
    value: bytes


class Checkpoint(NamedTuple):
    """The encoded table that all records before `next_offset` fold into."""

    next_offset: int
    data: bytes


@dataclass
class Contents:
    """All that could be read and verified. `damage` says why that may not be everything."""

    checkpoint: Checkpoint | None = None
    records: list[Record] = field(default_factory=list)
    next_offset: int = 0
    damage: str | None = None


class Journal:
    """The journal file. Its methods block, and take turns."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = None
        self._turn = threading.RLock()

    def read(self) -> Contents:
        """Reads the whole journal, after creating it if there is none."""
        with self._reporting("open"):
            if not self.path.exists():
                self._create(None, [])
            contents = Contents()
            try:
                self._read_into(contents)
            except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
                code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
                if code & 0xFF not in _DAMAGE_CODES:
                    raise
                contents.damage = str(error)
            return contents

    def append(self, first_offset: int, timestamp: int, values: Sequence[bytes]) -> None:
        """Stores a batch of events; it is on the disk when this returns."""
        with self._reporting("write"), self._connect() as connection:
            # A write that was reported as failed may yet have reached the disk.
            connection.execute("DELETE FROM batches WHERE first_offset >= ?", [first_offset])
            _write_batch(connection, first_offset, timestamp, values)

    def compact(self, checkpoint: Checkpoint) -> None:
        """Replaces everything with a checkpoint."""
        with self._reporting("compact"), self._connect() as connection:
            _write_checkpoint(connection, checkpoint)

    def read_drains(self) -> tuple[drains.Rows, int]:
        """The records of drains that are intact, and the offset at which they should end."""
        with self._reporting("open"):
            try:
                return drains.read(self._connect())
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorcode & 0xFF not in _DAMAGE_CODES:
                    raise
                return [], 0

    def append_drain(self, offset: int, value: bytes, keep_from: int) -> None:
        with self._reporting("write"), self._connect() as connection:
            connection.execute("BEGIN")
            drains.write(connection, [(offset, value)], keep_from, offset + 1)

    def drain_epoch(self) -> int:
        """The highest that is noted, or 0. The note outlasts the loss of the file."""
        with self._reporting("open"):
            notes = self.path.parent.glob(f"{_EPOCH_NOTE}*")
            names = (note.name.removeprefix(_EPOCH_NOTE) for note in notes)
            return max((int(name) for name in names if name.isdecimal()), default=0)

    def note_drain_epoch(self, epoch: int) -> None:
        with self._reporting("write"):
            self.path.with_name(f"{_EPOCH_NOTE}{epoch}").touch()
            self._sync_directory()

    def salvage(self, contents: Contents, timestamp: int) -> Path:
        """Starts a new file with what could be read, then a gap. Returns where the old is kept."""
        of_drains = self.read_drains()
        self.close()
        names = (self.path.with_name(f"{self.path.name}.damaged-{number}") for number in count(1))
        kept = next(name for name in names if not name.exists())
        with self._reporting("replace"):
            # A link, not a move: a crash that left no journal would look like a first start.
            os.link(self.path, kept)
            records = [*contents.records, Record(0, timestamp, GAP)]
            self._create(contents.checkpoint, records, of_drains)
        return kept

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            self._connection = sqlite3.connect(self.path, check_same_thread=False)
            self._connection.execute("PRAGMA journal_mode = TRUNCATE")
            self._connection.execute("PRAGMA synchronous = FULL")
        return self._connection

    def _create(
        self,
        checkpoint: Checkpoint | None,
        records: Sequence[Record],
        of_drains: tuple[drains.Rows, int] = ([], 0),
    ) -> None:
        """Puts a whole new file in place, so that an empty one can only mean damage."""
        draft = self.path.with_name(f"{self.path.name}.new")
        for leftover in (draft, Path(f"{draft}-journal"), Path(f"{self.path}-journal")):
            leftover.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as connection, connection:
            connection.executescript(f"PRAGMA auto_vacuum = FULL; BEGIN; {_SCHEMA}")
            if checkpoint:
                _write_checkpoint(connection, checkpoint)
            for offset, record in enumerate(records, checkpoint.next_offset if checkpoint else 0):
                _write_batch(connection, offset, record.timestamp, [record.value])
            rows, end = of_drains
            if end:
                drains.write(connection, rows, 0, end)
        draft.replace(self.path)
        self._sync_directory()

    def _sync_directory(self) -> None:
        directory = os.open(self.path.parent, os.O_RDONLY)
        try:
            os.fsync(directory)
        finally:
            os.close(directory)

    def _read_into(self, contents: Contents) -> None:
        connection = self._connect()
        if connection.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
            contents.damage = "it is empty, or not a journal"
            return
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version != _VERSION:
            raise JournalError(
                f"{self.path}: the journal has format {version}, and this release reads"
                f" format {_VERSION}; run the release that wrote it"
            )
        for offset, data, checksum in connection.execute(_READ_CHECKPOINT):
            if _is_intact(offset, data, checksum):
                contents.checkpoint = Checkpoint(offset, data)
                contents.next_offset = offset
            else:
                contents.damage = "its checkpoint does not match its checksum"
        for offset, data, checksum in connection.execute(_READ_BATCHES):
            if not _is_intact(offset, data, checksum) or offset < contents.next_offset:
                contents.damage = "a batch of events does not match its checksum"
                continue
            if offset > contents.next_offset:
                contents.damage = contents.damage or f"events before offset {offset} are missing"
            timestamp, values = _BATCH.decode(data)
            contents.records += [
                Record(offset + number, timestamp, value) for number, value in enumerate(values)
            ]
            contents.next_offset = offset + len(values)
        if connection.execute("SELECT next_offset FROM head").fetchall() != [
            (contents.next_offset,)
        ]:
            contents.damage = contents.damage or "its last events are missing"
        # Damage outside the rows would spoil a later write.
        if connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            contents.damage = contents.damage or "its pages are inconsistent"

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        with self._turn:
            try:
                yield
            except (sqlite3.Error, OSError) as error:
                # The next attempt reconnects, which also rolls back what this one left.
                self.close()
                raise JournalError(f"{self.path}: cannot {action} the journal: {error}") from None


def _row(offset: int, data: bytes) -> tuple[int, bytes, bytes]:
    return offset, data, xxhash.xxh3_64_digest(data, seed=offset)


def _is_intact(offset: object, data: object, checksum: object) -> bool:
    return isinstance(offset, int) and isinstance(data, bytes) and _row(offset, data)[2] == checksum


def _write_batch(
    connection: sqlite3.Connection, first_offset: int, timestamp: int, values: Sequence[bytes]
) -> None:
    data = msgspec.msgpack.encode((timestamp, values))
    connection.execute("INSERT INTO batches VALUES (?, ?, ?)", _row(first_offset, data))
    connection.execute("UPDATE head SET next_offset = ?", [first_offset + len(values)])


def _write_checkpoint(connection: sqlite3.Connection, checkpoint: Checkpoint) -> None:
    connection.execute("DELETE FROM batches")
    connection.execute("DELETE FROM checkpoint")
    connection.execute("INSERT INTO checkpoint VALUES (?, ?, ?)", _row(*checkpoint))
    connection.execute("UPDATE head SET next_offset = ?", [checkpoint.next_offset])
