"""The journal's tables of drains. They appear with the first one. Earlier releases skip them."""

import sqlite3
from collections.abc import Iterable

import xxhash

Rows = list[tuple[int, bytes]]

_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS drains (offset INTEGER PRIMARY KEY, data BLOB, checksum BLOB)",
    "CREATE TABLE IF NOT EXISTS drains_head (next_offset INTEGER NOT NULL)",
)


def read(connection: sqlite3.Connection) -> tuple[Rows, int]:
    """The intact records, and where the log ends. Damage shows as offsets that have no record."""
    rows: Rows = []
    try:
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'drains'").fetchall():
            return [], 0
        for offset, data, checksum in connection.execute("SELECT * FROM drains ORDER BY offset"):
            if isinstance(data, bytes) and _checksum(offset, data) == checksum:
                rows.append((offset, data))
        ((end,),) = connection.execute("SELECT next_offset FROM drains_head")
        if isinstance(end, int) and end > (rows[-1][0] if rows else 0):
            return rows, end
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:
            raise
    except (sqlite3.DatabaseError, ValueError):
        # Where nothing at all can be read, the noted epoch tells whether anything is lost.
        if not rows:
            return [], 0
    return rows, (rows[-1][0] if rows else -1) + 2


def write(
    connection: sqlite3.Connection, rows: Iterable[tuple[int, bytes]], start: int, end: int
) -> None:
    """Adds records, and deletes those outside `start` to `end`. Call it within a transaction."""
    for statement in _SCHEMA:
        connection.execute(statement)
    connection.execute("DELETE FROM drains WHERE offset < ? OR offset >= ?", [start, end])
    # A write that was reported as failed may yet have reached the disk.
    connection.executemany(
        "INSERT OR REPLACE INTO drains VALUES (?, ?, ?)",
        [(offset, data, _checksum(offset, data)) for offset, data in rows],
    )
    connection.execute("DELETE FROM drains_head")
    connection.execute("INSERT INTO drains_head VALUES (?)", [end])


def _checksum(offset: int, data: bytes) -> bytes:
    return xxhash.xxh3_64_digest(data, seed=offset % 2**64)
