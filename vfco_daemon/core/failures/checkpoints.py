"""A table as keyed chunks, for a compacted topic or a journal; and the way back.

A key is `1/<partition>/<last reset>/<position>/<content hash>/<chunk>/<chunks>`, and a value is
the version byte and a slice of MessagePack. Replicas that write the same table write the same
chunks, and different tables never share a key, so no writer can spoil the set of another.
"""

import re
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import msgspec
from msgspec import Struct
from xxhash import xxh3_128_hexdigest

from vfco_daemon.core.failures.entries import Entries, Entry, make_entry
from vfco_daemon.core.failures.table import Table

VERSION = 1
CHUNK_BYTES = 512 * 1024

# The timestamp of the last reset, then the position: a recreated topic starts again at offset 0.
Rank: TypeAlias = tuple[int, int]

_NUMBER = rb"(0|-?[1-9]\d{0,18})"
_KEY = re.compile(
    rb"/".join([b"%d" % VERSION, _NUMBER, _NUMBER, _NUMBER, rb"([0-9a-f]{32})", _NUMBER, _NUMBER])
)


class _Contents(Struct, rename={"last_sets": "floors", "ended_sources": "resolved_alerts"}):
    partition: int
    position: int
    reset_timestamp_ms: int
    last_offset: int | None
    last_hash: int
    resetting: bool
    overflowed: bool
    heard: dict[str, float]
    last_sets: dict[str, Entry]
    ended_sources: list[str]
    nodes: Entries
    links: Entries
    groups: Entries


_DECODER = msgspec.msgpack.Decoder(_Contents, dec_hook=lambda _, fields: make_entry(*fields))


class _Set(NamedTuple):
    """Names one set of chunks. Within a partition, sets order by rank."""

    partition: int
    reset_timestamp_ms: int
    position: int
    digest: str
    chunks: int

    @property
    def rank(self) -> Rank:
        return self.reset_timestamp_ms, self.position

    def key(self, chunk: int) -> bytes:
        return "/".join(map(str, (VERSION, *self[:4], chunk, self.chunks))).encode()


class Checkpoint:
    """A copy of a table, which any thread may encode while the table moves on."""

    def __init__(self, partition: int, table: Table) -> None:
        self.partition = partition
        self.position = table.position
        nodes, links, groups = (
            {source: held.copy() for source, held in entries.items()} for entries in table.entries
        )
        self._contents = _Contents(
            partition,
            table.position,
            table.reset_timestamp_ms,
            table.last_offset,
            table.last_hash,
            table.resetting,
            table.overflowed,
            dict(sorted(table.heard.items())),
            table.last_sets.copy(),
            list(table.ended_sources),
            nodes,
            links,
            groups,
        )

    def chunks(self, chunk_bytes: int = CHUNK_BYTES) -> dict[bytes, bytes]:
        data = msgspec.msgpack.encode(self._contents, enc_hook=Entry.fields)
        starts = range(0, len(data), chunk_bytes - 1)
        name = _Set(
            self.partition,
            self._contents.reset_timestamp_ms,
            self.position,
            xxh3_128_hexdigest(data),
            len(starts),
        )
        return {
            name.key(chunk): bytes([VERSION]) + data[start : start + starts.step]
            for chunk, start in enumerate(starts)
        }


@dataclass(frozen=True)
class Restored:
    """The partitions whose tables were loaded, and what was wrong with the sets passed over."""

    partitions: list[int]
    problems: list[str]


def restore_tables(
    chunks: Mapping[bytes, bytes], table_of: Callable[[int], Table], ranks: Mapping[int, Rank]
) -> Restored:
    """Loads each partition's highest complete and intact set, if it is above `ranks`."""
    restored = Restored([], [])
    sets = Counter(name for name, _ in _parsed(chunks))
    if foreign := len(chunks) - sets.total():
        restored.problems.append(f"{foreign:,} checkpoint records are of an unknown version")
    for name in sorted(sets, reverse=True):
        partition = name.partition
        above = partition not in ranks or name.rank > ranks[partition]
        if sets[name] < name.chunks or partition in restored.partitions or not above:
            continue
        if (contents := _read(name, chunks)) is None:
            restored.problems.append(
                f"the checkpoint of partition {partition} at offset {name.position} is damaged"
            )
        else:
            _load(contents, table_of(partition))
            restored.partitions.append(partition)
    restored.partitions.sort()
    return restored


def superseded_keys(keys: Iterable[bytes], written: Iterable[bytes]) -> list[bytes]:
    """The keys that may be deleted, once every chunk of `written` is acknowledged.

    Sets of equal rank stay, or two replicas could delete each other's. So do unknown versions.
    """
    ranks = {name.partition: name.rank for name, _ in sorted(_parsed(written))}
    return [
        key
        for name, key in _parsed(keys)
        if name.partition in ranks and name.rank < ranks[name.partition]
    ]


def _parsed(keys: Iterable[bytes]) -> Iterator[tuple[_Set, bytes]]:
    for key in keys:
        if match := _KEY.fullmatch(key or b""):
            partition, reset, position, chunk, chunks = map(int, match.group(1, 2, 3, 5, 6))
            if 0 <= chunk < chunks:
                yield _Set(partition, reset, position, match[4].decode(), chunks), key


def _read(name: _Set, chunks: Mapping[bytes, bytes]) -> _Contents | None:
    values = [chunks[name.key(chunk)] for chunk in range(name.chunks)]
    if not all(value and value[0] == VERSION for value in values):
        return None
    data = b"".join(memoryview(value)[1:] for value in values)
    if xxh3_128_hexdigest(data) != name.digest:
        return None
    try:
        contents = _DECODER.decode(data)
    except (msgspec.DecodeError, UnicodeError, OverflowError, RecursionError):
        return None
    named = (contents.partition, contents.reset_timestamp_ms, contents.position) == name[:3]
    return contents if named else None


def _load(contents: _Contents, table: Table) -> None:
    table.position = contents.position
    table.reset_timestamp_ms = contents.reset_timestamp_ms
    table.last_offset = contents.last_offset
    table.last_hash = contents.last_hash
    table.resetting = contents.resetting
    table.overflowed = contents.overflowed
    table.gap = None
    table.heard = contents.heard
    table.last_sets = contents.last_sets
    table.ended_sources = OrderedDict.fromkeys(contents.ended_sources)
    table.entries = (contents.nodes, contents.links, contents.groups)
    table.size = len(table.last_sets) + sum(
        len(held) for entries in table.entries for held in entries.values()
    )
    table.rewritten = True
