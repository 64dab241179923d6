"""Reads the tables against a topology and a clock: who holds what down now.

Only what has changed is read again, so an event costs the same however much is down.
"""

import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, TypeAlias

import cython

from vfco_daemon.core.failures.entries import GROUP, LINK, NODE, Entries
from vfco_daemon.core.failures.table import Table
from vfco_daemon.core.messages import Item
from vfco_daemon.topology import Topology

if not cython.compiled:
    from math import inf as INFINITY

    from vfco_daemon.core.failures.entries import Entry, holds_down
    from vfco_daemon.native.scalars import flag, i64

# A kind, and the index of a node or link; or else a name as written: a group, or an unknown item.
Target: TypeAlias = tuple[int, int | Item]

_MOST_UNKNOWN = 100


@cython.final
@cython.cclass
class Holds:
    """Yields each source, a target that it holds down, and the entry that does so.

    `nodes` and `links` count the holds on each failed index, those through groups included. The
    result is a function of the tables and `now` alone, whatever was read before.
    """

    # What each change touches is declared, for speed; the rest lives in the dict.
    __dict__: dict[str, object]
    nodes = cython.declare(dict[int, int], visibility="readonly")
    links = cython.declare(dict[int, int], visibility="readonly")
    _valid_from: float
    _by_source: dict[str, dict[Target, Entry]]
    _aliases: dict[Target, list[Item]]
    _layers: list[tuple[tuple[Entries, ...], dict[str, Entry]]]
    _find_name: Callable[[str], int]
    _moved: flag
    _unfinished: flag

    def __init__(self, topology: Topology, tables: Mapping[int, Table]) -> None:
        self.topology = topology
        self.topology_hash = topology.hash
        self.tables = tables
        self.newly_unknown: list[Item] = []
        self.unknown: dict[Target, int] = {}
        self._find_name = topology.names.get
        self._serial = count()
        self._empty()
        self._unfinished = True

    def _empty(self) -> None:
        self._by_source = {}
        self.nodes = {}
        self.links = {}
        # The spellings seen so far of each link, and of each node that was named by its label.
        self._aliases = {}
        self._layers = [(table.entries, table.last_sets) for table in self.tables.values()]
        self._expiries: list[tuple[float, int, str, Target]] = []
        self._expiries_room = 1_000
        self._moved = True
        # The holds are right for any clock from the first of these up to the second.
        self._valid_from = -INFINITY
        self.next_expiry = INFINITY

    def refresh(self, now: float) -> bool:
        """Catches up with the tables and the clock. False if the failed sets are as they were."""
        # A refresh that was cut short, as by a lack of memory, may have left failures out.
        interrupted, self._unfinished = self._unfinished, True
        if interrupted or now < self._valid_from:
            self._rebuild(now)
        for table in self.tables.values():
            if table.rewritten:
                self._rebuild(now)
        for table in self.tables.values():
            for kind, changes in enumerate(table.changed):
                for source, items in changes.items():
                    self._read_changes(kind, source, items, now)
            table.forget_changes()
        if self._expiries:
            self._expire(now)
        self._unfinished = False
        moved, self._moved = self._moved, False
        return moved

    def targets(self, kind: int, item: Item) -> Sequence[int | Item]:
        """What an item means; an unknown one means itself."""
        if kind == LINK:
            return self.topology.find_links(item) or (item,)
        if kind == NODE and isinstance(item, str):
            index = self.topology.find(item)
            if index is not None:
                return (index,)
        return (item,)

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
        for source, held in self._by_source.items():
            for target, entry in held.items():
                yield source, target, entry

    def latest_time(self, kind: int, source: str, target: int | Item) -> float:
        """The time of the latest entry that this source has on the target, in any table."""
        entries: list[Entry | None] = []
        for table in self.tables.values():
            held = table.entries[kind].get(source, {})
            for item in self._spellings(kind, target):
                entries += held.get(item, ())
            entries.append(table.last_sets.get(source) if kind == NODE else None)
        return max(entry.time for entry in entries if entry is not None)

    def _rebuild(self, now: float) -> None:
        reported, self.unknown = self.unknown, {}
        pending, self.newly_unknown = self.newly_unknown, []
        self._empty()
        for table in self.tables.values():
            for kind, entries in enumerate(table.entries):
                for source, held in entries.items():
                    for item in held:
                        self._read(kind, source, item, now)
            table.rewritten = False
            table.forget_changes()
        fresh = [item for _, item in self.unknown.keys() - reported.keys()]
        pending += [item for item in fresh if not isinstance(item, int)]
        self.newly_unknown = pending[:_MOST_UNKNOWN]

    @cython.cfunc
    def _read_changes(self, kind: int, source: str, items: dict[Any, bool], now: float) -> None:
        """Passes over nodes that were up and are up, which in a burst are nearly all."""
        # A recovery can uncover a failure in another table, or under another spelling.
        is_alone: flag = kind == NODE and len(self._layers) == 1
        for item, may_be_down in items.items():
            if is_alone and not may_be_down and (index := self._find_name(item)) >= 0:
                target = (kind, index)
                if target not in self._aliases and target not in self._by_source.get(source, ()):
                    continue
            self._read(kind, source, item, now)

    @cython.cfunc
    def _read(self, kind: int, source: str, item: Any, now: float) -> None:
        if item is None:
            for target in self._nodes_of(source):
                self._judge(source, (NODE, target), self._spellings(NODE, target), now)
        elif kind == NODE and (index := self._find_name(item)) >= 0:
            self._judge(source, (kind, index), self._aliases.get((kind, index)) or [item], now)
        else:
            for target in self.targets(kind, item):
                spellings = self._spellings(kind, target)
                if item not in spellings:
                    spellings = self._aliases[kind, target] = [*spellings, item]
                self._judge(source, (kind, target), spellings, now)

    def _nodes_of(self, source: str) -> set[int | Item]:
        """Every node that the source held down, or may hold down now."""
        nodes = {target for kind, target in self._by_source.get(source, ()) if kind == NODE}
        for table in self.tables.values():
            for item, slots in table.entries[NODE].get(source, {}).items():
                if holds_down(slots):
                    nodes.update(self.targets(NODE, item))
        return nodes

    def _spellings(self, kind: int, target: int | Item) -> list[Item]:
        if not isinstance(target, int):
            return [target]
        if aliases := self._aliases.get((kind, target)):
            return aliases
        return [self.topology.names[target]] if kind == NODE else []

    @cython.cfunc
    def _judge(self, source: str, target: Target, spellings: list[Item], now: float) -> None:
        """Finds the entry that speaks for a source on a target, and keeps it if it is a hold."""
        kind = target[0]
        open_ended: Entry | None = None
        timed: Entry | None = None
        own_open: Entry | None
        own_timed: Entry | None
        last_sets: dict[str, Entry]
        for entries, last_sets in self._layers:
            own_open = own_timed = None
            if (held := entries[kind].get(source)) is not None:
                for item in spellings:
                    if (slots := held.get(item)) is not None:
                        own_open = _later(own_open, slots[0], True)
                        own_timed = _later(own_timed, slots[1], True)
            last_set = last_sets.get(source) if kind == NODE else None
            open_ended = _later(open_ended, last_set if own_open is None else own_open, False)
            timed = _later(timed, last_set if own_timed is None else own_timed, False)

        hold: Entry | None = None
        if open_ended is not None and open_ended.down:
            hold = open_ended
        elif timed is not None and timed.down:
            if now < timed.until:
                hold = timed
            else:
                self._valid_from = max(self._valid_from, timed.until)
        self._keep(source, target, hold)

    @cython.cfunc
    def _keep(self, source: str, target: Target, hold: Entry | None) -> None:
        held = self._by_source.get(source)
        old: Entry | None = None if held is None else held.get(target)
        if hold is not None:
            if held is None:
                held = self._by_source[source] = {}
            held[target] = hold
            if old is None:
                self._count(target, 1)
            if hold.until != INFINITY and (old is None or old.until != hold.until):
                heapq.heappush(self._expiries, (hold.until, next(self._serial), source, target))
        elif held is not None and old is not None:
            del held[target]
            if not held:
                del self._by_source[source]
            self._count(target, -1)

    @cython.cfunc
    def _count(self, target: Target, step: i64) -> None:
        kind, item = target
        if isinstance(item, int):
            self._moved |= _add(self.nodes if kind == NODE else self.links, item, step)
        elif self.is_known(kind, item):
            for counts, members in zip(
                (self.nodes, self.links), self.members(*target), strict=True
            ):
                for index in members:
                    self._moved |= _add(counts, index, step)
        elif _add(self.unknown, target, step) and step > 0:
            self.newly_unknown += [item][: _MOST_UNKNOWN - len(self.newly_unknown)]

    def _expire(self, now: float) -> None:
        while self._expiries and self._expiries[0][0] <= now:
            _, _, source, target = heapq.heappop(self._expiries)
            self._judge(source, target, self._spellings(*target), now)
        # A hold that is renewed or ended leaves its old expiry in the heap.
        if len(self._expiries) > self._expiries_room:
            self._expiries = sorted(
                (entry.until, next(self._serial), source, target)
                for source, target, entry in self
                if entry.until != INFINITY
            )
            self._expiries_room = 1_000 + 2 * sum(map(len, self._by_source.values()))
        self.next_expiry = self._expiries[0][0] if self._expiries else INFINITY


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
