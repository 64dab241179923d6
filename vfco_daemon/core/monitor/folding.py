"""The monitor's tables: the log as it is folded so far, and whether any of it may be missing."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Protocol

from vfco_daemon.core.adapters import SHORT_LIVED_SOURCES
from vfco_daemon.core.failures.checkpoints import Checkpoint, Decoded, Rank, Restored
from vfco_daemon.core.failures.entries import Report
from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.failures.sources import RequiredSources
from vfco_daemon.core.failures.table import Table, record_hash
from vfco_daemon.core.failures.unknown import UnknownNames
from vfco_daemon.core.limits import Limits
from vfco_daemon.topology import Topology

_MOST_DOUBTS_NAMED = 10


class Record(Protocol):
    """A record of the failure log. `timestamp` is in milliseconds."""

    @property
    def offset(self) -> int: ...
    @property
    def timestamp(self) -> int: ...
    @property
    def value(self) -> bytes | None: ...


class Folding:
    def __init__(
        self,
        topology: Topology,
        limits: Limits,
        expected_sources: Mapping[str, float],
        unknown: UnknownNames,
    ) -> None:
        self.limits = limits
        self._unknown = unknown
        self._tables: dict[int, Table] = {}
        self._required = RequiredSources(expected_sources, self._tables)
        self._holds = Holds(topology, self._tables, unknown.is_ignored)
        self._conditions: dict[str, str] = {}
        self._fresh_until = math.inf
        # What was last read holds while the clock stays within these. A write ends that.
        self._valid_from = self._valid_until = -math.inf

    def apply(
        self, partition: int, offset: int, timestamp_ms: int, value: bytes | None
    ) -> Report | None:
        """Folds one record, unless its offset is already applied. None: nothing to report."""
        return self._writable(partition).apply(offset, timestamp_ms, value)

    def apply_all(self, partition: int, records: Iterable[Record]) -> dict[int, Report]:
        """As `apply`, for a whole poll. Returns the reports by offset."""
        return self._writable(partition).apply_all(records)

    def apply_quick(
        self, partition: int, records: Iterable[Record]
    ) -> tuple[dict[int, Report], int]:
        """As `apply_all`, up to the first that needs `prepare_apply`. Counts those before it."""
        return self._writable(partition).apply_quick(records)

    def prepare_apply(
        self, partition: int, record: Record
    ) -> Callable[[], Callable[[], dict[int, Report]]]:
        """As `apply_all` of one slow record, in two steps.

        The first is slow, changes nothing here, and may run in any thread. It returns the second.
        """
        table = self._writable(partition)
        fork, place, entries = table.fork(), (table.position, table.gap), table.entries

        def adopt(reports: dict[int, Report]) -> dict[int, Report]:
            now = self._writable(partition)
            if now.entries is not entries or (now.position, now.gap) != place:
                return self.apply_all(partition, [record])
            self._tables[partition] = fork
            self._holds.see_tables()
            return reports

        return lambda: partial(adopt, fork.apply_all([record]))

    def advance(self, partition: int, position: int) -> None:
        """Moves past offsets that hold no record, such as transaction markers."""
        if position > self.position(partition) or partition not in self._tables:
            self._writable(partition).position = position

    def position(self, partition: int) -> int:
        """The next offset to read."""
        return self._tables[partition].position if partition in self._tables else 0

    def partitions(self) -> list[int]:
        return sorted(self._tables)

    def has_reached(self, after: Mapping[int, int]) -> bool:
        return all(self.position(partition) > offset for partition, offset in after.items())

    def doubts_about(self, source: str | None) -> list[tuple[int, str]]:
        """The partitions that doubt this source or suspect its items; for None, any source."""
        found = []
        for partition, table in sorted(self._tables.items()):
            doubts = table.doubts
            if source is None:
                sources = set(doubts.sources).union(*doubts.suspects)
                found += [(partition, each) for each in sorted(sources)]
            elif doubts.has(source):
                found.append((partition, source))
        return found

    def _writable(self, partition: int) -> Table:
        self._valid_until = -math.inf
        table = self._tables.get(partition)
        if table is None:
            table = Table(self.limits, self._required.intervals, SHORT_LIVED_SOURCES)
            self._tables[partition] = table
        return table

    # Staleness

    def mark_gap(self, partition: int, reason: str, resume_at: int) -> None:
        """Records were missed. What is known is kept, and is stale until `reset` and `resume`."""
        table = self._writable(partition)
        table.gap = reason
        table.position = resume_at
        table.last_offset = None

    def last_offset(self, partition: int) -> int | None:
        return self._tables[partition].last_offset if partition in self._tables else None

    def matches_last(self, partition: int, timestamp_ms: int, value: bytes | None) -> bool:
        """Whether this is the record that was applied at `last_offset`."""
        return self._tables[partition].last_hash == record_hash(timestamp_ms, value)

    def set_stale(self, key: str, reason: str | None) -> None:
        """Raises a condition of this replica alone, or clears it with None."""
        self._valid_until = -math.inf
        if reason is None:
            self._conditions.pop(key, None)
        else:
            self._conditions[key] = reason

    def set_fresh_until(self, time: float) -> None:
        """The state is stale after this time, unless the log is read to its end again."""
        self._valid_until = -math.inf
        self._fresh_until = time

    def stale_reasons(self, now: float) -> list[str]:
        reasons = list(self._conditions.values())
        if now > self._fresh_until:
            reasons.append("the failure log has not been read to its end lately")
        for partition, table in sorted(self._tables.items()):
            if reason := table.stale_reason():
                reasons.append(f"partition {partition}: {reason}")
        if self._required.intervals:
            reasons += self._required.stale_reasons(now)
        if any(table.doubts.sources for table in self._tables.values()):
            for source, doubt in islice(self._holds.doubts(), _MOST_DOUBTS_NAMED):
                reasons.append(f"failures from {source!r} may be missing: {doubt.reason}")
        if self._unknown.makes_stale and self._holds.unexcused:
            reasons.append(self._unknown.stale_reason(self._holds.unexcused))
        return reasons

    # Checkpoints

    def checkpoint(self, partition: int) -> Checkpoint | None:
        """None if there is no such table, or it has a gap, which must not spread to others."""
        table = self._tables.get(partition)
        return None if table is None or table.gap is not None else Checkpoint(partition, table)

    def restore(self, chunks: Mapping[bytes, bytes]) -> Restored:
        """Adopts the checkpoints that outrank the tables in hand.

        Before trusting one, check the log's start against `position`, and `matches_last`.
        """
        return self.adopt(self.prepare_restore(chunks)())

    def prepare_restore(self, chunks: Mapping[bytes, bytes]) -> Callable[[], Decoded]:
        """The slow half of `restore`, for a call in any thread. `adopt` takes its result."""
        return partial(Decoded, chunks, self._ranks())

    def adopt(self, decoded: Decoded) -> Restored:
        return decoded.load(self._writable, self._ranks())

    def _ranks(self) -> dict[int, Rank]:
        return {p: (table.reset_timestamp_ms, table.position) for p, table in self._tables.items()}
