"""One partition of the failure log, folded into a table in offset order.

The fold consults no clock, no topology and no other partition, so replicas agree by construction.
An event replaces an entry unless it is late: stamped, and strictly older. A `down` is never late
against an unstamped recovery, whose time comes from another clock, nor against an entry that was
dated by a clock that has since been put back.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import cython
from xxhash import xxh3_64_intdigest

from vfco_daemon.core.failures import doubting
from vfco_daemon.core.failures.doubts import Doubts
from vfco_daemon.core.failures.entries import (
    GROUP,
    LINK,
    MAX_LEAD_SECONDS,
    NODE,
    OTHER_END,
    SET_FIELDS,
    Entries,
    Report,
    Slots,
    copied,
    written,
)
from vfco_daemon.core.limits import Limits, MessageError
from vfco_daemon.core.messages import Event, Item, Link, Name, Time
from vfco_daemon.core.turns import let_others_run
from vfco_daemon.core.wire.decoding import decode_record
from vfco_daemon.core.wire.plain_events import PlainEvents
from vfco_daemon.core.wire.rejects import failures_in
from vfco_daemon.wording import item_name, shortened

if not cython.compiled:
    from math import inf as INFINITY

    from vfco_daemon.core.failures.entries import Entry, holds_down, make_entry
    from vfco_daemon.native.scalars import flag, i64

# As seconds, this is past the year 5000.
_LEAST_MILLISECONDS = cython.declare(i64, 100_000_000_000)
_MOST_WARNINGS = 20
# Some ten thousand names, which take as many microseconds to fold.
_LARGE_RECORD_BYTES = 128 << 10
_MANY = 10_000

# Each record reads these, so they are not looked up by name.
_MAX_LEAD_SECONDS = cython.declare(i64, MAX_LEAD_SECONDS)
_NODE = cython.declare(i64, NODE)
_LINK = cython.declare(i64, LINK)
_GROUP = cython.declare(i64, GROUP)

# By source, the items to look at again, each with whether this table may hold it down. An item of
# None stands for all the source's items.
Changes: TypeAlias = "dict[str, dict[Item | None, bool]]"


@cython.final
@cython.cclass
class Table:
    """`entries[kind][source][item]`, and `last_sets[kind][source]`: its `set` or `links_set`.

    That is kept as a recovery, which stands in for every entry of its kind that the source lacks.
    `size` counts both. `changed[kind]` tells the reader what to look at again, and `rewritten`
    means everything. `doubts` has the failures that were seen and could not be taken in.

    A source whose name has one of the `short_lived` prefixes ends for good once it holds nothing
    down. It is remembered for a while, so that a late repeat of its failure is known to be late.
    """

    # What each record touches is declared, for speed; the rest lives in the dict.
    __dict__: dict[str, object]
    position = cython.declare(i64, visibility="public")
    last_offset: int | None = cython.declare(object, visibility="public")  # type: ignore[assignment]
    size = cython.declare(i64, visibility="public")
    entries = cython.declare(tuple[Entries, ...], visibility="public")
    last_sets = cython.declare(tuple[dict[str, Entry], ...], visibility="public")
    changed = cython.declare(tuple[Changes, ...], visibility="readonly")
    doubts: Doubts = cython.declare(object, visibility="public")  # type: ignore[assignment]
    # By kind, the sources whose entries a checkpoint shares. They are copied before they change.
    _lent: tuple[Entries, ...]
    _removals: i64
    _steps: i64
    _read_plain: Callable[[bytes | None], Event | None]
    _max_entries: i64
    _expected_sources: dict[str, float]
    _short_lived: tuple[str, ...]
    _last_hash: int | None
    _last_timestamp_ms: i64
    _last_value: bytes | None
    _report: Report | None
    # Of the event in hand.
    received: float = cython.declare(cython.double, visibility="public")  # type: ignore[attr-defined]
    _is_short_lived: flag

    def __init__(
        self, limits: Limits, expected_sources: Mapping[str, float], short_lived: tuple[str, ...]
    ) -> None:
        self._short_lived = short_lived
        self.limits = limits
        self._read_plain = PlainEvents(limits).read
        self._max_entries = limits.max_entries
        self._expected_sources = dict(expected_sources)
        self.position = 0
        self.last_offset = None
        self.reset_timestamp_ms = 0
        self.resetting = False
        self.heard: dict[str, float] = {}
        self._last_hash = None
        self._last_timestamp_ms = 0
        self._last_value = None
        self._report = None
        self._empty()

    def _empty(self) -> None:
        self.entries = ({}, {}, {})
        self._lent = ({}, {}, {})
        self.last_sets = ({}, {}, {})
        self.ended_sources: OrderedDict[str, None] = OrderedDict()
        self.doubts = Doubts()
        # By source, for each pair that is down, the ends that were named first.
        self.first_ends: dict[str, dict[Item, tuple[str, ...]]] = {}
        self.size = 0
        self.gap: str | None = None
        self.overflowed = False
        self.rewritten = True
        self.forget_changes()

    def lend_entries(self) -> tuple[Entries, ...]:
        """The entries as they are now, which later events leave alone."""
        self._lent = tuple([entries.copy() for entries in self.entries])
        return tuple([entries.copy() for entries in self.entries])

    def fork(self) -> Table:
        """An equal table, which another thread may write to."""
        fork: Table = Table(self.limits, self._expected_sources, self._short_lived)
        fork.reset_timestamp_ms, fork.resetting = self.reset_timestamp_ms, self.resetting
        fork.gap, fork.overflowed, fork.rewritten = self.gap, self.overflowed, self.rewritten
        fork.position, fork.last_offset, fork.size = self.position, self.last_offset, self.size
        fork.last_hash = self.last_hash
        fork.entries = self.lend_entries()
        fork.lend_entries()
        fork.last_sets = tuple([each.copy() for each in self.last_sets])
        fork.heard = self.heard.copy()
        fork.ended_sources, fork.first_ends = self.ended_sources.copy(), copied(self.first_ends)
        fork.doubts = self.doubts.copy()
        fork.changed = tuple(map(copied, self.changed))
        return fork

    @cython.cfunc
    def _step(self) -> None:
        self._steps += 1
        if self._steps % 1_024 == 0:
            let_others_run()

    @cython.cfunc
    def _own(self, kind: i64, source: str) -> dict[Item, Slots]:
        """The source's entries, to write to. They must be deleted again if they end up empty."""
        entries: dict[str, Any] = self.entries[kind]
        lent: dict[str, Any] = self._lent[kind]
        held: dict[Item, Slots] | None = entries.get(source)
        if held is None:
            held = entries[source] = {}
        elif lent and lent.pop(source, None) is held:
            held = entries[source] = held.copy()
        return held

    def forget_changes(self) -> None:
        self.changed = ({}, {}, {})
        self._removals = 0

    @property
    def last_hash(self) -> int:
        """Of the last applied record. Hashing waits until it is asked for."""
        if self._last_hash is None:
            self._last_hash = record_hash(self._last_timestamp_ms, self._last_value)
        return self._last_hash

    @last_hash.setter
    def last_hash(self, value: int) -> None:
        self._last_hash = value

    def stale_reason(self) -> str | None:
        if self.gap is not None:
            return f"{self.gap}; send `reset`, every failure again, then `resume`"
        if self.overflowed:
            return (
                f"an event did not fit in {self.limits.max_entries:,} entries; "
                "send `reset`, every failure again, then `resume`"
            )
        return "it was reset, and waits for `resume`" if self.resetting else None

    def _is_slow(self, value: bytes) -> bool:
        """Whether the record is large, or acts on all that a large source has."""
        if len(value) >= _LARGE_RECORD_BYTES:
            return True
        if self.size + self.doubts.size <= _MANY:
            return False
        if b'set"' not in value and b'"dismiss"' not in value:
            return False
        try:
            sources = {event.source for event, _ in decode_record(value, self.limits)}
        except MessageError:
            return False
        tables: list[Any] = [self.entries[NODE], self.entries[LINK], *self.doubts.suspects]
        return sum(len(each.get(source, ())) for each in tables for source in sources) > _MANY

    def apply_all(self, records: Iterable[Any]) -> dict[int, Report]:
        reports = {}
        for record in records:
            if (report := self.apply(record.offset, record.timestamp, record.value)) is not None:
                reports[record.offset] = report
        return reports

    def apply_quick(self, records: Iterable[Any]) -> tuple[dict[int, Report], int]:
        """As `apply_all`, up to the first that would take milliseconds. Counts those before it."""
        reports = {}
        count: i64 = 0
        for record in records:
            value = record.value
            if (event := self._read_plain(value)) is None and value and self._is_slow(value):
                break
            if (report := self._apply(record.offset, record.timestamp, value, event)) is not None:
                reports[record.offset] = report
            count += 1
        return reports, count

    @cython.ccall
    def apply(self, offset: i64, timestamp_ms: i64, value: bytes | None) -> Report | None:
        return self._apply(offset, timestamp_ms, value, self._read_plain(value))

    @cython.cfunc
    def _apply(
        self, offset: i64, timestamp_ms: i64, value: bytes | None, plain: Event | None
    ) -> Report | None:
        if offset < self.position:
            return None
        self.position = offset + 1
        self.last_offset = offset
        self._last_timestamp_ms = timestamp_ms
        self._last_value = value
        self._last_hash = None
        self._report = None
        self.received = timestamp_ms / 1000.0
        if plain is not None:
            self._apply_event(plain, offset)
            return self._report
        try:
            events = decode_record(value, self.limits)
        except MessageError as error:
            for event in failures_in(value, self.limits):
                # One that has passed may be a duration, and is no reason to trust the item.
                if event.until is not None and _seconds(event.until) <= self.received:
                    event.until = None
                self._doubt(event, offset, f"its record was rejected: {error}")
            return Report(rejected=str(error))
        for event, unknown_fields in events:
            if unknown_fields:
                report = self._reported()
                fields = dict.fromkeys([*report.unknown_fields, *unknown_fields])
                report.unknown_fields = list(fields)[:_MOST_WARNINGS]
            if event.doubt is not None:
                self._doubt(event, offset, shortened(event.doubt, 300))
            else:
                self._apply_event(event, offset)
        return self._report

    @cython.cfunc
    def _apply_event(self, event: Event, offset: i64) -> None:
        # After a gap the log may be read again, and a reset seen before says nothing of that gap.
        if event.reset and (self.gap is None or self._last_timestamp_ms > self.reset_timestamp_ms):
            self._empty()
            self.resetting = True
            self.reset_timestamp_ms = max(self.reset_timestamp_ms, self._last_timestamp_ms)
        if event.resume:
            self.resetting = False

        source: str = event.source
        self._is_short_lived = source.startswith(self._short_lived)
        recovery: Entry = self._dated(event, offset)
        # A dismissal is the operator's word, and no sign of the source's life.
        if source in self._expected_sources and not event.dismiss:
            heard = min(recovery.time, self.received)
            last = self.heard.get(source, heard)
            is_ahead = last > self.received + _MAX_LEAD_SECONDS
            self.heard[source] = heard if is_ahead else max(heard, last)

        # An event has fewer items than bytes, so most need no counting.
        room: i64 = self._max_entries - self.size
        may_fill = len(self._last_value or b"") > room and _most_entries(event) > room
        if may_fill and self._growth(event, recovery) > room:
            self.overflowed = True
            self._warn("the event did not fit in the table, and was dropped")
            return
        self._fold(event, source, recovery)
        if self.doubts.size and self.doubts.has(source):
            doubting.hear(self, event, items_of(event), recovery)
        if self._is_short_lived:
            self._forget_ended(source, offset)

    @cython.cfunc
    def _dated(self, event: Event, offset: i64) -> Entry:
        """The event's recovery, which dates its failures too."""
        received: float = self.received
        if (ts := event.ts) is None:
            return make_entry(received, offset, False, False, INFINITY, received)
        claimed: float = _seconds(ts)
        if claimed > received + _MAX_LEAD_SECONDS:
            self._warn(f"`ts` is {claimed - received:,.0f} s ahead of the record, and was ignored")
            return make_entry(received, offset, False, False, INFINITY, received)
        if claimed < 0:
            self._warn("`ts` lies before 1970")
        since: float = received if claimed < 0 else claimed
        return make_entry(claimed, offset, False, True, INFINITY, since)

    @cython.cfunc
    def _failure(self, event: Event, up: Entry) -> Entry:
        until: float = INFINITY if event.until is None else _seconds(event.until)
        if until <= self.received:
            self._warn(
                "`until` had passed already, so nothing is held down; it is a time, not a duration"
            )
        elif _LEAST_MILLISECONDS <= until < INFINITY:
            self._warn("`until` is thousands of years away; it is in seconds, not milliseconds")
        return make_entry(up.time, up.offset, True, up.stamped, until, up.since)

    @cython.cfunc
    def _fold(self, event: Event, source: str, up: Entry) -> None:
        # Recoveries go first, so that a link or group that is named both ways stays down.
        self._write(_NODE, source, event.up, up)
        self._write(_LINK, source, event.links_up, up)
        self._write(_GROUP, source, event.groups_up, up)
        down: Entry = self._failure(event, up)
        nodes, links = event.set, event.links_set
        self._write(_NODE, source, event.down if nodes is None else nodes, down)
        self._write(_LINK, source, event.links_down if links is None else links, down)
        self._write(_GROUP, source, event.groups_down, down)
        if nodes is not None:
            self._apply_set(NODE, event, _spelt(nodes), up)
        if links is not None:
            self._apply_set(LINK, event, _spelt(links), up)

    @cython.cfunc
    def _write(self, kind: i64, source: str, items: list[Any] | None, entry: Entry) -> None:
        if not items:
            return
        held: dict[Item, Slots] = self._own(kind, source)
        last_sets: dict[str, Entry] = self.last_sets[kind]
        last_set: Entry | None = last_sets.get(source) if last_sets else None
        changed: dict[Item | None, bool] = self._changes_of(kind, source)
        open_ended: Entry | None
        timed: Entry | None
        for given in items:
            item = given if type(given) is str else written(given)
            self._step()
            slots = held.get(item)
            open_ended, timed = (None, None) if slots is None else slots
            late_open = self._is_late(entry, open_ended, last_set)
            late_timed = self._is_late(entry, timed, last_set)
            if not entry.down:
                if late_open or late_timed:
                    self._reported().ignored.append(item)
                    if late_open and late_timed:
                        continue
                held[item] = (open_ended if late_open else entry, timed if late_timed else entry)
            elif late_open if entry.until == INFINITY else late_timed:
                self._reported().ignored.append(item)
                self._reported().late_downs += 1
                if self._is_short_lived:
                    doubting.suspect_late(self, kind, source, item, entry)
                continue
            elif entry.until == INFINITY:
                held[item] = (_continued(open_ended, entry), timed)
            else:
                if timed is not None and timed.down and timed.until > entry.until:
                    self._note_shortened(item, timed)
                held[item] = (open_ended, _continued(timed, entry))
            if type(given) is tuple and not late_open and entry.until == INFINITY:
                self._note_end(source, item, str(given[0]), entry.down)
            if slots is None:
                self.size += 1
            changed[item] = bool(entry.down or late_open or late_timed)
        if not held:
            del self.entries[kind][source]

    @cython.cfunc
    def _is_late(self, new: Entry, old: Entry | None, last_set: Entry | None = None) -> flag:
        if old is None:
            old = last_set
        if old is None or not new.stamped or new.time >= old.time:
            return False
        if old.time > self.received + _MAX_LEAD_SECONDS:
            # Either the log's clock was put back, or an old record was sent again with its old
            # timestamp. So a recovery is believed only against a time from the log's own clock,
            # which also dates the failures of short-lived sources.
            return not new.down and old.stamped and not self._is_short_lived
        return not new.down or old.down or old.stamped

    def _note_shortened(self, item: Item, old: Entry) -> None:
        if old.until > self.received:
            self._warn(
                f"the hold on {item_name(item)} had {old.until - self.received:,.0f} s left, and"
                " now ends sooner; give each drain a `source` of its own"
            )

    def _note_end(self, source: str, pair: Item, end: str, is_down: bool) -> None:
        """Both ends of a link may report under one source, and then each undoes the other."""
        pairs = self.first_ends.setdefault(source, {})
        if is_down:
            pairs[pair] = tuple(sorted({end, *pairs.get(pair, ())}))
        elif any(other != end for other in pairs.pop(pair, ())):
            self._warn(
                f"the failure of {item_name(pair)} {OTHER_END}, {end};"
                " if each end reports for itself, give each a `source` of its own"
            )
        if not pairs:
            del self.first_ends[source]

    def _doubt(self, event: Event, offset: int, reason: str) -> None:
        self._is_short_lived = event.source.startswith(self._short_lived)
        down = self._failure(event, self._dated(event, offset))
        doubting.suspect_event(self, event, down, reason)

    def timely(self, kind: int, source: str, items: list[Item], down: Entry) -> list[Item]:
        """Leaves out those for which this failure is surely late, as an alert's never is."""
        if self._is_short_lived:
            return items
        held: dict[Item, Slots] = self.entries[kind].get(source, {})
        last_set: Entry | None = self.last_sets[kind].get(source)
        slot = 0 if down.until == INFINITY else 1
        timely = []
        for item in items:
            self._step()
            if not self._is_late(down, held.get(item, (None, None))[slot], last_set):
                timely.append(item)
        return timely

    def _apply_set(self, kind: int, event: Event, listed: set[Item], recovery: Entry) -> None:
        source, last_sets = event.source, self.last_sets[kind]
        held = self._own(kind, source)
        pairs = self.first_ends.get(source) if kind == LINK else None
        for item, slots in self._swept(kind, event, listed, recovery):
            self._step()
            if pairs and not holds_down(slots):
                pairs.pop(item, None)
            if slots == (None, None):
                del held[item]
                self.size -= 1
            else:
                held[item] = slots
        if not held:
            self.entries[kind].pop(source, None)
        if pairs == {}:
            del self.first_ends[source]
        if self._is_late(recovery, last_sets.get(source)):
            self._warn(f"`{SET_FIELDS[kind]}` is older than this source's last one")
        else:
            self.size += source not in last_sets
            last_sets[source] = recovery
        self.note_removal(kind, source, None)

    def _swept(
        self, kind: int, event: Event, listed: set[Item], recovery: Entry
    ) -> list[tuple[Item, Slots]]:
        """The source's entries as a `set` leaves them, apart from the downs that it writes."""
        # Where this very `set` will be the last, it can stand in for the entry.
        ended = (
            recovery if self._is_late(recovery, self.last_sets[kind].get(event.source)) else None
        )
        swept = []
        for item, (open_ended, timed) in self.entries[kind].get(event.source, {}).items():
            self._step()
            if item not in listed:
                if open_ended is not None and not self._is_late(recovery, open_ended):
                    open_ended = ended
            elif event.until is not None or timed is None:
                continue
            if timed is not None and not self._is_late(recovery, timed):
                timed = ended
            swept.append((item, (open_ended, timed)))
        return swept

    def _growth(self, event: Event, recovery: Entry) -> int:
        """The most that this event can add to `size`."""
        source = event.source
        growth = sum(
            sum(item not in self.entries[kind].get(source, ()) for item in items)
            for kind, items in enumerate(items_of(event))
        )
        for kind, field in enumerate(SET_FIELDS):
            if (given := getattr(event, field)) is None:
                continue
            listed = _spelt(given)
            swept = self._swept(kind, event, listed, recovery)
            growth += source not in self.last_sets[kind]
            growth -= sum(slots == (None, None) and item not in listed for item, slots in swept)
        return growth

    def _forget_ended(self, source: str, offset: int) -> None:
        """Forgets ended sources by count. To forget by age would let replicas diverge."""
        self._note_if_ended(source, offset)
        while len(self.ended_sources) > self.limits.max_resolved_alerts:
            oldest, _ = self.ended_sources.popitem(last=False)
            for kind, entries in enumerate(self.entries):
                if self.last_sets[kind].pop(oldest, None) is not None:
                    self.size -= 1
                    self.note_removal(kind, oldest, None)
                for item in entries.pop(oldest, ()):
                    self.size -= 1
                    self.note_removal(kind, oldest, item)
            if self.doubts.size:
                doubting.forget_expired(self, oldest)

    def _note_if_ended(self, source: str, offset: int) -> None:
        just_written = False
        for kind, entries in enumerate(self.entries):
            last_set: Entry | None = self.last_sets[kind].get(source)
            just_written |= last_set is not None and last_set.offset == offset
            for slots in entries.get(source, {}).values():
                if holds_down(slots):
                    self.ended_sources.pop(source, None)
                    return
                just_written |= any(entry and entry.offset == offset for entry in slots)
        if just_written:
            self.ended_sources[source] = None
            self.ended_sources.move_to_end(source)

    def note_changes(self, kind: int, source: str, items: Iterable[Item]) -> None:
        self._changes_of(kind, source).update(dict.fromkeys(items, True))

    def note_removal(self, kind: int, source: str, item: Item | None) -> None:
        self._changes_of(kind, source)[item] = True
        self._removals += 1
        # A long replay that nobody reads must not remember everything that it has removed.
        if self._removals > self.size + self.doubts.size + 1_000:
            self.forget_changes()
            self.rewritten = True

    @cython.cfunc
    def _changes_of(self, kind: i64, source: str) -> dict[Item | None, bool]:
        changes: Changes = self.changed[kind]
        if (items := changes.get(source)) is None:
            items = changes[source] = {}
        return items

    def _warn(self, warning: str) -> None:
        warnings = self._reported().warnings
        if len(warnings) < _MOST_WARNINGS:
            warnings.append(warning)

    def _reported(self) -> Report:
        if self._report is None:
            self._report = Report()
        return self._report


def record_hash(timestamp_ms: int, value: bytes | None) -> int:
    return xxh3_64_intdigest(value or b"", seed=timestamp_ms % 2**64)


def items_of(event: Event) -> tuple[set[Item], set[Item], set[Item]]:
    """The nodes, the links and the groups that an event names."""
    return (
        _spelt(event.down, event.up, event.set),
        _spelt(event.links_down, event.links_up, event.links_set),
        _spelt(event.groups_down, event.groups_up),
    )


def _most_entries(event: Event) -> int:
    links = event.links_down, event.links_up, event.links_set
    lists = event.down, event.up, event.set, *links, event.groups_down, event.groups_up
    return len(SET_FIELDS) + sum(len(items) for items in lists if items)


def _spelt(*lists: Sequence[Name | Link] | None) -> set[Item]:
    spelt: set[Item] = set()
    for items in lists:
        for item in items or ():
            spelt.add(item if type(item) is str else written(item))
            if len(spelt) % 1_024 == 0:
                let_others_run()
    return spelt


@cython.cfunc
def _seconds(time: Time) -> float:
    return time if isinstance(time, float) else time.timestamp()


@cython.cfunc
def _continued(old: Entry | None, new: Entry) -> Entry:
    """A repeated `down` keeps the failure's age, unless the hold had run out in between."""
    if old is None or not old.down or old.until < new.time:
        return new
    return make_entry(new.time, new.offset, True, new.stamped, new.until, min(old.since, new.since))
