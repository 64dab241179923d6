"""What the history holds, and its bounds."""

from dataclasses import dataclass, field, replace

import msgspec
from msgspec import Struct

from vfco_daemon.core.history import Downtime, PastNotice

_MOST_DOWNTIMES = 200
_MOST_KEY_BYTES = 8 * 100_000


class Record(Struct, frozen=True):
    """A notice, with the keys of its nodes. Its fields are a stored format.

    `nodes` are all that it cut off or restored; None if they are too many, or not all known.
    `remaining` are those that it cut off and are not back. There may be fewer than the notice
    counts, for the same reasons.
    """

    notice: PastNotice
    nodes: bytes | None
    remaining: bytes

    @property
    def is_ongoing(self) -> bool:
        return self.notice.remaining_count > 0

    @property
    def lacks_keys(self) -> bool:
        return self.notice.remaining_count > len(self.remaining) // 8


@dataclass(frozen=True)
class Bounds:
    max_notices: int
    max_bytes: int

    @property
    def max_key_bytes(self) -> int:
        """For one set of keys, so that no outage takes the room of all the others."""
        return min(_MOST_KEY_BYTES, self.max_bytes // 64 * 8)

    def encode(self, record: Record) -> bytes:
        if len(record.remaining) > self.max_key_bytes:
            record = msgspec.structs.replace(record, remaining=b"")
        return msgspec.json.encode(record)


@dataclass
class Timeline:
    """The records by ascending number. The replica was watching at `watched_until`.

    One that readers may have seen is never changed: change a `copy`.
    """

    bounds: Bounds
    records: dict[int, Record] = field(default_factory=dict)
    downtimes: tuple[Downtime, ...] = ()
    kept_since: float | None = None
    watched_until: float | None = None
    _sizes: dict[int, int] = field(default_factory=dict)
    _ongoing: set[int] = field(default_factory=set)
    _size: int = 0
    _next_number: int = 0

    def copy(self) -> "Timeline":
        sizes, ongoing = self._sizes.copy(), self._ongoing.copy()
        return replace(self, records=self.records.copy(), _sizes=sizes, _ongoing=ongoing)

    @property
    def size(self) -> int:
        """The bytes that the records take as stored."""
        return self._size

    def ongoing(self) -> list[tuple[int, Record]]:
        return [(number, self.records[number]) for number in sorted(self._ongoing)]

    def add(self, record: Record) -> None:
        self.put(self._next_number, record)

    def put(self, number: int, record: Record) -> None:
        size = len(self.bounds.encode(record))
        self._size += size - self._sizes.get(number, 0)
        self.records[number], self._sizes[number] = record, size
        (self._ongoing.add if record.is_ongoing else self._ongoing.discard)(number)
        self._next_number = max(self._next_number, number + 1)

    def drop(self, number: int) -> None:
        self.records.pop(number, None)
        self._ongoing.discard(number)
        self._size -= self._sizes.pop(number, 0)

    def add_downtime(self, began: float, ended: float) -> None:
        self.downtimes += (Downtime(min(began, ended), ended),)
        if len(self.downtimes) > _MOST_DOWNTIMES:
            self._forget_until(self.downtimes[0].ended)
            self.downtimes = self.downtimes[-_MOST_DOWNTIMES:]

    def trim(self) -> None:
        """The oldest go first. Outages that go on are spared, for up to half of the room."""
        most, most_bytes = self.bounds.max_notices, self.bounds.max_bytes
        if len(self.records) <= most and self._size <= most_bytes:
            return
        spared, size = set[int](), 0
        for number, _ in self.ongoing():
            if len(spared) < most // 2 and size + self._sizes[number] <= most_bytes // 2:
                spared.add(number)
                size += self._sizes[number]
        for number in [number for number in self.records if number not in spared]:
            if len(self.records) <= most and self._size <= most_bytes:
                break
            self._forget_until(self.records[number].notice.time)
            self.drop(number)

    def _forget_until(self, time: float) -> None:
        self.kept_since = since = max(time, self.kept_since or time)
        self.downtimes = tuple(each for each in self.downtimes if each.ended > since)
