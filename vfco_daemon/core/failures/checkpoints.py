"""A table as keyed chunks, for a compacted topic or a journal; and the way back.

A key is `<version>/<partition>/<last reset>/<position>/<content hash>/<chunk>/<chunks>`, and a
value is the version byte and a slice of MessagePack. Replicas that write the same table write the
same chunks, and different tables never share a key, so no writer can spoil the set of another.

Version 1 lacks the fields that have defaults, and version 2 `last_link_sets`.
"""

import re
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import msgspec
from msgspec import Struct
from xxhash import xxh3_128_hexdigest

from vfco_daemon.core.failures.doubts import Doubts, SourceDoubt, Suspicions
from vfco_daemon.core.failures.entries import LINK, NODE, Entries, Entry, copied, make_entry
from vfco_daemon.core.failures.table import Table
from vfco_daemon.core.messages import Item

VERSION = 3
CHUNK_BYTES = 512 * 1024

# The timestamp of the last reset, then the position: a recreated topic starts again at offset 0.
Rank: TypeAlias = tuple[int, int]

_NUMBER = rb"(0|-?[1-9]\d{0,18})"
_KEY = re.compile(
    rb"/".join([rb"([123])", _NUMBER, _NUMBER, _NUMBER, rb"([0-9a-f]{32})", _NUMBER, _NUMBER])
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
    suspects: tuple[Suspicions, ...] = ()
    doubts: dict[str, SourceDoubt] = {}
    first_ends: dict[str, dict[Item, tuple[str, ...]]] = {}
    last_link_sets: dict[str, Entry] = {}


# Each call of a hook that is written in Python is also a chance for other threads to run.
_ENCODER = msgspec.msgpack.Encoder(enc_hook=lambda entry: entry.fields())
_DECODER = msgspec.msgpack.Decoder(_Contents, dec_hook=lambda _, fields: make_entry(*fields))


class _Set(NamedTuple):
    """Names one set of chunks. Within a partition, sets order by rank."""

    partition: int
    reset_timestamp_ms: int
    position: int
    digest: str
    chunks: int
    version: int = VERSION

    @property
    def rank(self) -> Rank:
        return self.reset_timestamp_ms, self.position

    def key(self, chunk: int) -> bytes:
        return "/".join(map(str, (self.version, *self[:4], chunk, self.chunks))).encode()


class Checkpoint:
    """A copy of a table, which any thread may encode while the table moves on."""

    def __init__(self, partition: int, table: Table) -> None:
        self.partition = partition
        self.position = table.position
        nodes, links, groups = table.lend_entries()
        doubts = table.doubts.copy()
        self._contents = _Contents(
            partition,
            table.position,
            table.reset_timestamp_ms,
            table.last_offset,
            table.last_hash,
            table.resetting,
            table.overflowed,
            dict(sorted(table.heard.items())),
            table.last_sets[NODE].copy(),
            list(table.ended_sources),
            nodes,
            links,
            groups,
            doubts.suspects,
            doubts.sources,
            copied(table.first_ends),
            table.last_sets[LINK].copy(),
        )

    def chunks(self, chunk_bytes: int = CHUNK_BYTES) -> dict[bytes, bytes]:
        data = _ENCODER.encode(self._contents)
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


class Decoded:
    """Each partition's highest complete and intact set, if it is above `ranks`.

    Any thread may make it, and `load` is then quick.
    """

    def __init__(self, chunks: Mapping[bytes, bytes], ranks: Mapping[int, Rank]) -> None:
        self._problems = []
        self._contents: dict[int, _Contents] = {}
        sets = Counter(name for name, _ in _parsed(chunks))
        if foreign := len(chunks) - sets.total():
            self._problems.append(f"{foreign:,} checkpoint records are of an unknown version")
        # At equal rank the later version goes first, since it may know more.
        for name in sorted(sets, key=lambda name: (name[:3], name.version, name), reverse=True):
            partition = name.partition
            above = partition not in ranks or name.rank > ranks[partition]
            if sets[name] < name.chunks or partition in self._contents or not above:
                continue
            if (contents := _read(name, chunks)) is None:
                self._problems.append(
                    f"the checkpoint of partition {partition} at offset {name.position} is damaged"
                )
            else:
                self._contents[partition] = contents

    def load(self, table_of: Callable[[int], Table], ranks: Mapping[int, Rank]) -> Restored:
        """Hands the contents over to the tables that have not overtaken them meanwhile."""
        restored = Restored([], self._problems)
        for partition, contents in sorted(self._contents.items()):
            rank = contents.reset_timestamp_ms, contents.position
            if partition not in ranks or rank > ranks[partition]:
                _load(contents, table_of(partition))
                restored.partitions.append(partition)
        self._contents = {}
        return restored


def restore_tables(
    chunks: Mapping[bytes, bytes], table_of: Callable[[int], Table], ranks: Mapping[int, Rank]
) -> Restored:
    """Both steps at once."""
    return Decoded(chunks, ranks).load(table_of, ranks)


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
            numbers = map(int, match.group(1, 2, 3, 4, 6, 7))
            version, partition, reset, position, chunk, chunks = numbers
            if 0 <= chunk < chunks:
                yield _Set(partition, reset, position, match[5].decode(), chunks, version), key


def _read(name: _Set, chunks: Mapping[bytes, bytes]) -> _Contents | None:
    values = [chunks[name.key(chunk)] for chunk in range(name.chunks)]
    if not all(value and value[0] == name.version for value in values):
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
    table.last_sets = (contents.last_sets, contents.last_link_sets, {})
    table.ended_sources = OrderedDict.fromkeys(contents.ended_sources)
    table.entries = (contents.nodes, contents.links, contents.groups)
    table.size = sum(map(len, table.last_sets))
    table.size += sum(sum(map(len, each.values())) for each in table.entries)
    table.doubts = Doubts(contents.suspects, contents.doubts)
    table.first_ends = contents.first_ends
    table.rewritten = True
