"""The history on disk.

The first line is `vfco-history` and the version. Each other line is a checksum and one change, as
JSON. Changes are appended, so a torn write costs only itself, and a damaged line no other. The
file is written anew, and renamed into place, at each start and when it has doubled.
"""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import msgspec
from msgspec import Raw, Struct
from xxhash import xxh3_64_hexdigest

from vfco_daemon.core.history import Downtime
from vfco_daemon.core.timeline.records import Bounds, Record, Timeline
from vfco_daemon.errors import VfcoError
from vfco_daemon.wording import counted

_NAME = b"vfco-history "
_HEADER = _NAME + b"1\n"
_SLACK_BYTES = 1 << 16


class NewerHistoryError(VfcoError):
    """The file is of a later release, which may want it back."""


class _Change(Struct, omit_defaults=True):
    records: dict[int, Raw] = {}
    dropped: list[int] = []
    downtimes: tuple[Downtime, ...] | None = None
    kept_since: float | None = None
    watched_until: float | None = None


class HistoryFile:
    """Its methods block and may raise OSError. Only one may run at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # What the file holds; None unless it is known to end with a whole line.
        self._saved: Timeline | None = None
        self._size = 0

    def read(self, bounds: Bounds) -> tuple[Timeline, str | None]:
        """All that can be verified, and what is wrong with the rest."""
        timeline, damaged = Timeline(bounds), 0
        with contextlib.suppress(FileNotFoundError), self.path.open("rb") as file:
            header = file.readline(len(_HEADER) + 8)
            if header != _HEADER:
                if (version := header.removeprefix(_NAME).strip()).isdigit() and version != header:
                    raise NewerHistoryError(
                        f"it has the version {int(version)}, of a later release"
                    )
                damaged += 1
            for line in file:
                try:
                    _apply(timeline, line)
                except (ValueError, msgspec.DecodeError):
                    # A last line that was cut short is the trace of a crash, and no damage.
                    damaged += line.endswith(b"\n")
        timeline.records = dict(sorted(timeline.records.items()))
        timeline.trim()
        if not damaged:
            return timeline, None
        return timeline, f"{self.path.name} had {counted(damaged, 'damaged line')}"

    def save(self, timeline: Timeline) -> None:
        saved, self._saved = self._saved, None
        if saved is None or self._size > 2 * timeline.size + _SLACK_BYTES:
            self._write_anew(timeline)
        else:
            # No O_CREAT: a file that was deleted must get its header and its past again.
            descriptor = os.open(self.path, os.O_WRONLY | os.O_APPEND)
            self._size += _write(descriptor, [_line(_change(saved, timeline))])
        self._saved = timeline

    def _write_anew(self, timeline: Timeline) -> None:
        draft = self.path.with_name(f"{self.path.name}.new")
        try:
            descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
            self._size = _write(descriptor, _lines(timeline))
            draft.replace(self.path)
        finally:
            # On a full disk, the journal needs the room more.
            draft.unlink(missing_ok=True)
        directory = os.open(self.path.parent, os.O_RDONLY)
        try:
            os.fsync(directory)
        finally:
            os.close(directory)


def _write(descriptor: int, lines: Iterable[bytes]) -> int:
    with open(descriptor, "wb") as file:
        size = sum(map(file.write, lines))
        file.flush()
        os.fsync(descriptor)
    return size


def _lines(timeline: Timeline) -> Iterator[bytes]:
    yield _HEADER
    for number, record in timeline.records.items():
        yield _line(_Change({number: Raw(timeline.bounds.encode(record))}))
    yield _line(_Change({}, [], timeline.downtimes, timeline.kept_since, timeline.watched_until))


def _change(old: Timeline, new: Timeline) -> _Change:
    changed = (pair for pair in new.records.items() if old.records.get(pair[0]) is not pair[1])
    return _Change(
        {number: Raw(new.bounds.encode(record)) for number, record in changed},
        [number for number in old.records if number not in new.records],
        None if new.downtimes == old.downtimes else new.downtimes,
        new.kept_since,
        new.watched_until,
    )


def _line(change: _Change) -> bytes:
    data = msgspec.json.encode(change)
    return b"%s %s\n" % (xxh3_64_hexdigest(data).encode(), data)


def _apply(timeline: Timeline, line: bytes) -> None:
    checksum, _, data = line.rstrip(b"\n").partition(b" ")
    if checksum != xxh3_64_hexdigest(data).encode():
        raise ValueError("the checksum differs")
    change = msgspec.json.decode(data, type=_Change)
    for number, raw in change.records.items():
        timeline.put(number, msgspec.json.decode(raw, type=Record))
    for number in change.dropped:
        timeline.drop(number)
    if change.downtimes is not None:
        timeline.downtimes = change.downtimes
    timeline.kept_since = change.kept_since or timeline.kept_since
    timeline.watched_until = change.watched_until or timeline.watched_until
