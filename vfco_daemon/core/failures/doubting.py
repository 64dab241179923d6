"""The part of the fold that raises and ends doubts. Like the rest, it reads the log alone."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from vfco_daemon.core.failures.doubts import Doubts, SourceDoubt, Suspicion
from vfco_daemon.core.failures.entries import (
    LINK,
    NODE,
    Entries,
    Entry,
    LastSets,
    make_entry,
    written,
)
from vfco_daemon.core.limits import Limits
from vfco_daemon.core.messages import Event, Item

# A late failure of a short-lived source may be a true one. If so, it is repeated within this time.
_LATE_SUSPECT_SECONDS = 600


class Folding(Protocol):
    """A table, in the middle of the record that it `received`."""

    entries: tuple[Entries, ...]
    last_sets: LastSets
    doubts: Doubts
    limits: Limits
    overflowed: bool
    received: float

    def timely(self, kind: int, source: str, items: list[Item], down: Entry) -> list[Item]: ...
    def note_changes(self, kind: int, source: str, items: Iterable[Item]) -> None: ...
    def note_removal(self, kind: int, source: str, item: Item | None) -> None: ...


def suspect_event(table: Folding, event: Event, down: Entry, reason: str) -> None:
    """Makes suspects of an event's failures, and doubts its source if the event says so."""
    source = event.source
    named = (event.down, event.links_down, event.groups_down)
    if any(named) and down.until <= table.received:
        return
    is_news = False
    for kind, items in enumerate(named):
        timely = table.timely(kind, source, [written(item) for item in items or ()], down)
        _suspect(table, kind, source, timely, Suspicion(down, reason))
        # A write that timed out may have been stored after all, or been sent again since.
        is_news = is_news or not all(_is_held(table, kind, source, each, down) for each in timely)
    if event.doubt is not None and (is_news or not any(named)):
        _doubt(table, source, SourceDoubt(reason, table.received, is_news))


def suspect_late(table: Folding, kind: int, source: str, item: Item, late: Entry) -> None:
    """An alert that fires again with its old start looks just like a late repeat."""
    now = table.received
    down = make_entry(late.time, late.offset, True, True, now + _LATE_SUSPECT_SECONDS, now)
    if not _is_held(table, kind, source, item, down):
        reason = "it fired again after it had resolved, with its old start"
        _suspect(table, kind, source, [item], Suspicion(down, reason))


def hear(table: Folding, event: Event, named: Sequence[set[Item]], recovery: Entry) -> None:
    """Ends what this event answers. It is folded already, and `named` has its items by kind."""
    source, doubts = event.source, table.doubts
    if (doubt := doubts.sources.get(source)) and (
        doubt.is_named or event.dismiss or _is_heard_in_full(table, source, doubt, recovery)
    ):
        doubts.trust(source)
    for kind, items in enumerate(named):
        last_set = table.last_sets[kind].get(source)
        suspects = doubts.suspects[kind].get(source, {})
        held = table.entries[kind].get(source, {})
        is_all = event.dismiss or last_set is recovery
        for item in list(suspects if is_all else filter(suspects.__contains__, items)):
            words = [*held.get(item, ()), last_set]
            if event.dismiss or suspects[item].is_ended_by(words, same_partition=True):
                doubts.release(kind, source, item)
                table.note_removal(kind, source, item)


def _is_heard_in_full(table: Folding, source: str, doubt: SourceDoubt, recovery: Entry) -> bool:
    """Whether this event completes a `set`, and a `links_set` if the source ever sends one."""
    nodes, links = table.last_sets[NODE].get(source), table.last_sets[LINK].get(source)
    sets = [nodes] if links is None else [nodes, links]
    is_fresh = (each is recovery or (each is not None and each.time > doubt.time) for each in sets)
    return recovery in sets and all(is_fresh)


def forget_expired(table: Folding, source: str) -> None:
    for kind, by_source in enumerate(table.doubts.suspects):
        for item, suspicion in list(by_source.get(source, {}).items()):
            if suspicion.entry.until <= table.received:
                table.doubts.release(kind, source, item)
                table.note_removal(kind, source, item)


def _is_held(table: Folding, kind: int, source: str, item: Item, down: Entry) -> bool:
    """Whether the source holds the item down already, for at least as long."""
    slots = table.entries[kind].get(source, {}).get(item, ())
    return any(old is not None and old.down and old.until >= down.until for old in slots)


def _suspect(table: Folding, kind: int, source: str, items: list[Item], why: Suspicion) -> None:
    if not items:
        return
    doubts, most = table.doubts, table.limits.max_suspects
    known = doubts.suspects[kind].get(source, ())
    if doubts.size + len({item for item in items if item not in known}) > most:
        reason = f"there are more than {most:,} suspects"
        _doubt(table, source, SourceDoubt(reason, table.received, is_named=False))
    else:
        doubts.suspect(kind, source, items, why)
        table.note_changes(kind, source, items)


def _doubt(table: Folding, source: str, doubt: SourceDoubt) -> None:
    if source in table.doubts.sources or len(table.doubts.sources) < table.limits.max_suspects:
        table.doubts.doubt(source, doubt)
    else:
        table.overflowed = True
