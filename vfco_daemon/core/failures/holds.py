"""Reads the tables against a topology and a clock: who holds what down now.

Only what has changed is read again, so an event costs the same however much is down.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import cython

from vfco_daemon.core.failures.doubts import SourceDoubt
from vfco_daemon.core.failures.entries import GROUP, LINK, NODE, Entries, LastSets
from vfco_daemon.core.failures.entries import Target as Target
from vfco_daemon.core.failures.meanings import indices_of, is_guess
from vfco_daemon.core.failures.misdated import Misdated
from vfco_daemon.core.failures.spellings import Voice, voices_on
from vfco_daemon.core.failures.suspects import (
    Suspects,
    doubted_sources,
    longest_suspicion,
    words_on,
)
from vfco_daemon.core.failures.table import Table
from vfco_daemon.core.messages import Item
from vfco_daemon.topology import Topology

if not cython.compiled:
    from math import inf as INFINITY

    from vfco_daemon.core.failures.entries import Entry, holds_down
    from vfco_daemon.native.scalars import flag, i64

_MOST_UNKNOWN = 100
_ALL = cython.declare(i64, 2**62)


@cython.final
@cython.cclass
class Holds:
    """Yields each source, a target that it holds down, and the entry that does so.

    `nodes` and `links` count the holds on each failed index, those through groups included. The
    result is a function of the tables and `now` alone, whatever was read before, unless a clock
    was put back.

    `unknown` counts the holds and suspicions on each name that the topology lacks, and `unexcused`
    has those names for which `is_ignored` is false. `guesses` has the holds that rest on a loose
    name in another domain than its node's.
    """

    # What each change touches is declared, for speed; the rest lives in the dict.
    __dict__: dict[str, object]
    nodes = cython.declare(dict[int, int], visibility="readonly")
    links = cython.declare(dict[int, int], visibility="readonly")
    # Flat, since that is many times quicker to copy when each failure has a source of its own.
    entries = cython.declare(dict[tuple[str, Target], Entry], visibility="readonly")
    _valid_from: float
    _by_source: dict[str, dict[Target, None]]
    _to_free: list[dict[Any, Any]]
    _aliases: dict[Target, list[Item]]
    _loose: dict[tuple[str, Target], dict[Item, bool]]
    _postponed: set[tuple[str, Target]]
    _layers: list[tuple[tuple[Entries, ...], LastSets]]
    _find_name: Callable[[str], int]
    # What is still to be read, each with its kind and source. The last goes first.
    _unread: list[tuple[int, str | None, Iterator[Any]]]
    _misdated: Misdated
    _has_suspects: flag
    _moved: flag
    # The indices that came or went an odd number of times. None: all were read again.
    _changed_nodes: set[int] | None
    _changed_links: set[int] | None
    _unfinished: flag

    def __init__(
        self,
        topology: Topology,
        tables: Mapping[int, Table],
        is_ignored: Callable[[Item], bool] | None = None,
    ) -> None:
        self._is_ignored = is_ignored
        self.topology = topology
        self.topology_hash = topology.hash
        self.tables = tables
        self.newly_unknown: list[Item] = []
        self.unexcused: dict[Target, None] = {}
        self._find_name = topology.names.get
        self._serial = count()
        self._to_free = []
        self._misdated = Misdated()
        self._empty()
        self._unfinished = True

    def _empty(self) -> None:
        self.entries = {}
        self._by_source = {}
        self.nodes = {}
        self.links = {}
        self.suspects = Suspects()
        self.unknown: dict[Target, int] = {}
        self._reported, self.unexcused = self.unexcused, {}
        self._unread = []
        # The exact spellings seen so far of each link, and of each node not named by its id.
        self._aliases = {}
        # The loose ones under which a source has a failure, each with whether it is a guess.
        self._loose = {}
        self._postponed = set()
        self.guesses: set[tuple[str, Target]] = set()
        self.see_tables()
        self._expiries: list[tuple[float, int, str, Target]] = []
        self._expiries_room = 1_000
        self._moved = True
        self._changed_nodes = self._changed_links = None
        self.suspects_moved = True
        # The holds are right for any clock from the first of these up to the second.
        self._valid_from = -INFINITY
        self.next_expiry = INFINITY

    def refresh(self, now: float) -> bool:
        """Catches up with the tables and the clock. False if the failed sets are as they were."""
        self.read_some(now, _ALL)
        moved, self._moved = self._moved, False
        return moved

    def take_changed(self) -> tuple[set[int], set[int]] | None:
        """The nodes and the links that differ from the last call; None if that is not known."""
        nodes, links = self._changed_nodes, self._changed_links
        self._changed_nodes, self._changed_links = set(), set()
        return None if nodes is None or links is None else (nodes, links)

    @cython.ccall
    def read_some(self, now: float, most: i64) -> bool:
        """Does up to `most` steps of a refresh. Until it returns True, the holds mean nothing.

        The tables may change between calls: an item is judged by what they say when it is read.
        """
        # A call that was cut short, as by a lack of memory, may have left failures out.
        must_rebuild: flag = self._unfinished or now < self._valid_from
        self._unfinished = True
        self._misdated.now = now
        self._has_suspects = self.suspects.count > 0
        for table in self.tables.values():
            must_rebuild |= table.rewritten
            self._has_suspects |= table.doubts.size > 0
        if must_rebuild:
            self._begin_again()
        if self._to_free:
            most = self._free_some(most)
        most = self._read_unread(now, most)
        if most > 0:
            for table in self.tables.values():
                for kind, changes in enumerate(table.changed):
                    if changes:
                        self._unread.append((kind, None, iter(changes.items())))
                table.forget_changes()
            most = self._read_unread(now, most)
        if self._postponed:
            most = self._judge_postponed(now, most)
        if most > 0 and (self._expiries or self.next_expiry != INFINITY):
            most = self._expire(now, most)
        if self.guesses:
            self.suspects_moved = True
        self._unfinished = False
        return most > 0

    def targets(self, kind: int, item: Item) -> Sequence[int | Item]:
        """What an item means; an unknown one means itself."""
        return indices_of(self.topology, kind, item) or self._fitting(kind, item) or (item,)

    def _fitting(self, kind: int, item: Item) -> Sequence[int]:
        """A name that is known to lie outside the topology is not taken for one within."""
        if self._is_ignored is not None and self._is_ignored(item):
            return ()
        return indices_of(self.topology, kind, item, loosely=True)

    def has_failure(self, kind: int, source: str, item: Item) -> bool:
        """Whether the source has a failure or a suspect under this very spelling."""
        return any(
            holds_down(table.entries[kind].get(source, {}).get(item, (None, None)))
            or item in table.doubts.suspects[kind].get(source, ())
            for table in self.tables.values()
        )

    def only_guessed(self) -> tuple[list[int], list[int]]:
        """The nodes and the links that are up, if those failures are other machines'."""
        guessed: tuple[dict[Any, int], dict[Any, int]] = {}, {}
        for _, (kind, index) in self.guesses:
            _add(guessed[kind], index, 1)
        return (
            [node for node, holds in guessed[NODE].items() if holds == self.nodes.get(node)],
            [link for link, holds in guessed[LINK].items() if holds == self.links.get(link)],
        )

    def is_known(self, kind: int, target: int | Item) -> bool:
        return isinstance(target, int) or (kind == GROUP and target in self.topology.groups)

    def members(self, kind: int, target: int | Item) -> tuple[Sequence[int], Sequence[int]]:
        """The nodes and the links that fail with a target."""
        if isinstance(target, int):
            return ((target,), ()) if kind == NODE else ((), (target,))
        if kind == GROUP and isinstance(target, str) and target in self.topology.groups:
            return self.topology.group_indices(target)
        return (), ()

    def __iter__(self) -> Iterator[tuple[str, Target, Entry]]:
        for (source, target), entry in self.entries.items():
            yield source, target, entry

    def has(self, source: str, target: Target) -> bool:
        return (source, target) in self.entries or target in self.suspects.by_source.get(source, ())

    def holders(self, wanted: dict[Target, Any]) -> list[tuple[str, Target]]:
        """Each source that holds or suspects one of these targets."""
        found = [key for key in self.entries if key[1] in wanted]
        for source, suspected in self.suspects.by_source.items():
            found += [(source, target) for target in suspected.keys() & wanted.keys()]
        return found

    def ages(self, prefix: str, before: float) -> tuple[float, int]:
        """When the oldest hold began, and how many under this prefix were last dated `before`."""
        oldest: float = INFINITY
        unrepeated: i64 = 0
        entry: Entry
        for entry in self.entries.values():
            oldest = min(oldest, entry.since)
        if before > -INFINITY:
            for key, entry in self.entries.items():
                unrepeated += entry.time < before and key[0].startswith(prefix)
        return oldest, unrepeated

    def doubts(self) -> Iterator[tuple[str, SourceDoubt]]:
        return doubted_sources(self.tables, self.suspects, self._misdated)

    def succeed(self, old: Holds) -> None:
        """The old holds are freed bit by bit, along with the reading. At once, that too is slow."""
        self._misdated = old._misdated
        self._to_free += [*old._to_free, old.entries, old._by_source]

    def latest_time(self, kind: int, source: str, target: int | Item) -> float:
        """The time of the latest entry that this source has on the target, in any table."""
        entries: list[Entry | None] = []
        for table in self.tables.values():
            entries += words_on(table, kind, source, self.spellings_seen(source, (kind, target)))
        if suspicion := self.suspects.by_source.get(source, {}).get((kind, target)):
            entries.append(suspicion.entry)
        return max(entry.time for entry in entries if entry is not None)

    def see_tables(self) -> None:
        """Call when a table is replaced by its fork."""
        self._layers = [(table.entries, table.last_sets) for table in self.tables.values()]

    def _begin_again(self) -> None:
        self._to_free += [self.entries, self._by_source]
        self._empty()
        for table in self.tables.values():
            for kind in (NODE, LINK, GROUP):
                for by_source in (table.entries[kind], table.doubts.suspects[kind]):
                    self._unread.append((kind, None, _every_item(by_source, list(by_source))))
            table.rewritten = False
            table.forget_changes()

    def _free_some(self, most: i64) -> int:
        while self._to_free and most > 0:
            if self._to_free[0]:
                self._to_free[0].popitem()
                most -= 1
            else:
                del self._to_free[0]
        return most

    @cython.cfunc
    def _read_unread(self, now: float, most: i64) -> i64:
        """Returns what is left of `most`."""
        unread = self._unread
        while unread and most > 0:
            kind, source, items = unread[len(unread) - 1]
            if source is not None:
                most = self._read_changes(kind, source, items, now, most)
            elif (more := next(items, None)) is not None:
                unread.append((kind, more[0], iter(more[1].items())))
            else:
                unread.pop()
        if not unread and self._reported:
            self._reported = {}
        return most

    @cython.cfunc
    def _read_changes(self, kind: int, source: str, items: Any, now: float, most: i64) -> i64:
        """Passes over nodes that were up and are up, which in a burst are nearly all."""
        # A recovery can uncover a failure in another table, or under another spelling.
        is_alone: flag = kind == NODE and len(self._layers) == 1 and not self._has_suspects
        for item, may_be_down in items:
            most -= 1
            if item is None:
                self._unread.append((kind, source, self._items_of(kind, source)))
                return most
            if may_be_down or not is_alone or not self._was_up(source, item):
                self._read(kind, source, item, now)
            if most <= 0:
                return most
        self._unread.pop()
        return most

    @cython.cfunc
    def _was_up(self, source: str, item: Any) -> flag:
        if (index := self._find_name(item)) < 0:
            return False
        target = (NODE, index)
        if self._loose and (source, target) in self._loose:
            return False
        return target not in self._aliases and target not in self._by_source.get(source, ())

    @cython.cfunc
    def _read(self, kind: int, source: str, item: Any, now: float) -> None:
        if kind == NODE and (index := self._find_name(item)) >= 0:
            self._judge(source, (kind, index), self._aliases.get((kind, index)) or [item], now)
        elif (targets := indices_of(self.topology, kind, item)) or not (
            loose := self._fitting(kind, item)
        ):
            for target in targets or (item,):
                spellings = self._spellings(kind, target)
                if item not in spellings:
                    spellings = self._aliases[kind, target] = [*spellings, item]
                self._judge(source, (kind, target), spellings, now)
        else:
            guess = is_guess(self.topology, item)
            for index in loose:
                key = source, (kind, index)
                self._loose.setdefault(key, {})[item] = guess
                self._postponed.add(key)

    def _items_of(self, kind: int, source: str) -> Iterator[tuple[Item, bool]]:
        """A name for every item that the source held down or suspected, or may hold down now."""
        targets = [*self._by_source.get(source, ()), *self.suspects.by_source.get(source, ())]
        written = [item for entries, _ in self._layers for item in entries[kind].get(source, ())]
        for target in targets:
            if target[0] == kind:
                yield from ((item, True) for item in self.spellings_seen(source, target)[:1])
        for item in written:
            yield item, True

    def spellings_seen(self, source: str, target: Target) -> list[Item]:
        return [*self._spellings(*target), *self._loose.get((source, target), ())]

    def _spellings(self, kind: int, target: int | Item) -> list[Item]:
        if not isinstance(target, int):
            return [target]
        if aliases := self._aliases.get((kind, target)):
            return aliases
        return [self.topology.names[target]] if kind == NODE else []

    @cython.cfunc
    def _judge(self, source: str, target: Target, spellings: list[Item], now: float) -> None:
        """Finds the entry that speaks for a source on a target, and keeps it if it is a hold."""
        kind, index = target
        if (self._loose and (source, target) in self._loose) or (
            kind == LINK and len(spellings) > 1 and self._is_in_pieces(source, index, spellings)
        ):
            self._postponed.add((source, target))
            return
        self._keep(source, target, self._hold(kind, source, spellings, now))
        if self._has_suspects:
            self._judge_suspect(source, target, [Voice(spellings, spellings)], now)

    @cython.cfunc
    def _is_in_pieces(self, source: str, link: Any, spellings: list[Item]) -> flag:
        """Whether the source may have named different cables of the link."""
        used: i64 = 0
        for entries, _ in self._layers:
            if (held := entries[LINK].get(source)) is not None:
                for item in spellings:
                    used += item in held
        return bool((used > 1 or self._has_suspects) and self.topology.has_several_cables(link))

    def _judge_postponed(self, now: float, most: i64) -> int:
        """Those with several voices, each once however many of its names have changed."""
        while self._postponed and most > 0:
            key = source, target = self._postponed.pop()
            kind, seen = target[0], self._loose.pop(key, {})
            loose = {item: seen[item] for item in seen if self.has_failure(kind, source, item)}
            if loose:
                self._loose[key] = loose
            voices = voices_on(self.topology, target, self._spellings(*target), loose)
            holds, is_sure = [], False
            for own, heard in voices:
                hold = self._hold(kind, source, own, now) and self._hold(kind, source, heard, now)
                if hold is not None:
                    holds.append(hold)
                    is_sure = is_sure or not loose.get(own[0])
            self._keep(source, target, max(holds, key=_strength, default=None))
            self.suspects_moved |= key in self.guesses
            if holds and not is_sure:
                self.guesses.add(key)
            else:
                self.guesses.discard(key)
            if self._has_suspects:
                self._judge_suspect(source, target, voices, now)
            most -= len(voices)
        return most

    @cython.cfunc
    def _hold(self, kind: int, source: str, spellings: list[Item], now: float) -> Entry | None:
        open_ended: Entry | None = None
        timed: Entry | None = None
        own_open: Entry | None
        own_timed: Entry | None
        # Only across names and partitions do times alone decide.
        by_time: flag = len(self._layers) > 1 or len(spellings) > 1
        for entries, last_sets in self._layers:
            own_open = own_timed = None
            if (held := entries[kind].get(source)) is not None:
                for item in spellings:
                    if (slots := held.get(item)) is not None:
                        if by_time:
                            slots = self._believed(slots[0]), self._believed(slots[1])
                        own_open = _later(own_open, slots[0], True)
                        own_timed = _later(own_timed, slots[1], True)
            last_set = last_sets[kind].get(source)
            if by_time:
                last_set = self._believed(last_set)
            open_ended = _later(open_ended, last_set if own_open is None else own_open, False)
            timed = _later(timed, last_set if own_timed is None else own_timed, False)

        if open_ended is not None and open_ended.down:
            return open_ended
        if timed is not None and timed.down:
            if now < timed.until:
                return timed
            self._valid_from = max(self._valid_from, timed.until)
        return None

    @cython.cfunc
    def _believed(self, word: Entry | None) -> Entry | None:
        return None if word is not None and not word.down and word.time in self._misdated else word

    @cython.cfunc
    def _judge_suspect(self, source: str, target: Target, voices: list[Voice], now: float) -> None:
        suspects = self.suspects
        new = longest_suspicion(self.tables, target[0], source, voices, self._misdated)
        if new is not None and new.entry.until <= now:
            self._valid_from = max(self._valid_from, new.entry.until)
            new = None
        old = suspects.keep(source, target, new)
        if (old is None) != (new is None):
            step: i64 = 1 if old is None else -1
            self.suspects_moved |= bool(self._count(suspects.nodes, suspects.links, target, step))
        if new is not None and new is not old and new.entry.until != INFINITY:
            heapq.heappush(self._expiries, (new.entry.until, next(self._serial), source, target))

    @cython.cfunc
    def _keep(self, source: str, target: Target, hold: Entry | None) -> None:
        key = source, target
        old: Entry | None = self.entries.get(key)
        if hold is not None:
            self.entries[key] = hold
            if old is None:
                if (held := self._by_source.get(source)) is None:
                    held = self._by_source[source] = {}
                held[target] = None
                self._moved |= self._count(self.nodes, self.links, target, 1)
            if hold.until != INFINITY and (old is None or old.until != hold.until):
                heapq.heappush(self._expiries, (hold.until, next(self._serial), source, target))
        elif old is not None:
            del self.entries[key]
            held = self._by_source[source]
            del held[target]
            if not held:
                del self._by_source[source]
            self._moved |= self._count(self.nodes, self.links, target, -1)

    @cython.cfunc
    def _count(
        self, nodes: dict[int, int], links: dict[int, int], target: Target, step: i64
    ) -> flag:
        """Whether an index came or went."""
        kind, item = target
        moved: flag = False
        if isinstance(item, int):
            moved = self._count_index(nodes if kind == NODE else links, item, step)
        elif self.is_known(kind, item):
            for counts, members in zip((nodes, links), self.members(*target), strict=True):
                for index in members:
                    moved |= self._count_index(counts, index, step)
        elif _add(self.unknown, target, step):
            if step < 0:
                self.unexcused.pop(target, None)
            elif self._is_ignored is None or not self._is_ignored(item):
                self.unexcused[target] = None
                if target not in self._reported:
                    self.newly_unknown += [item][: _MOST_UNKNOWN - len(self.newly_unknown)]
        return moved

    @cython.cfunc
    def _count_index(self, counts: dict[int, int], index: Any, step: i64) -> flag:
        if not _add(counts, index, step):
            return False
        changed = self._changed_nodes if counts is self.nodes else self._changed_links
        if changed is not None and (counts is self.nodes or counts is self.links):
            if index in changed:
                changed.remove(index)
            else:
                changed.add(index)
        return True

    def _expire(self, now: float, most: i64) -> int:
        while self._expiries and self._expiries[0][0] <= now:
            _, _, source, target = heapq.heappop(self._expiries)
            self._judge(source, target, self._spellings(*target), now)
            most = self._judge_postponed(now, most) - 1
            if most <= 0:
                return most
        # A hold that is renewed or ended leaves its old expiry in the heap.
        if len(self._expiries) > self._expiries_room:
            pending = {(e[0], e[2], e[3]): e for e in self._expiries if self._is_pending(e)}
            self._expiries = list(pending.values())
            heapq.heapify(self._expiries)
            self._expiries_room = 1_000 + 2 * len(self._expiries)
        self.next_expiry = self._expiries[0][0] if self._expiries else INFINITY
        return most

    @cython.cfunc
    def _is_pending(self, expiry: tuple[float, int, str, Target]) -> flag:
        until, _, source, target = expiry
        hold: Entry | None = self.entries.get((source, target))
        if hold is not None and hold.until == until:
            return True
        suspicion = self.suspects.by_source.get(source, {}).get(target)
        return suspicion is not None and suspicion.entry.until == until


def _strength(hold: Entry) -> tuple[float, ...]:
    return hold.until, -hold.since, hold.time, hold.offset


def _every_item(
    by_source: dict[str, dict[Item, Any]], sources: Iterable[str]
) -> Iterator[tuple[str, dict[Item, bool]]]:
    """As changes. Each source's items are copied at its turn, since the table may move on."""
    for source in sources:
        yield source, dict.fromkeys(by_source.get(source, ()), True)


@cython.cfunc
def _later(a: Entry | None, b: Entry | None, same_partition: flag) -> Entry | None:
    """The greater time wins; then, within a partition, the greater offset; then the longer hold."""
    if a is None or b is None:
        return b if a is None else a
    if a.time != b.time:
        return a if a.time > b.time else b
    if same_partition and a.offset != b.offset:
        return a if a.offset > b.offset else b
    return a if (a.down, a.until, -a.since) >= (b.down, b.until, -b.since) else b


@cython.cfunc
def _add(counts: dict[Any, int], key: object, step: i64) -> flag:
    """Whether the key came or went."""
    total: i64 = counts.get(key, 0) + step
    if total:
        counts[key] = total
        return total == step
    del counts[key]
    return True
