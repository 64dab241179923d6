"""Reads the tables against a topology and a clock: who holds what down now.

Only what has changed is read again, so an event costs the same however much is down.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, TypeAlias

from vfco_daemon.core.entries import GROUP, LINK, NODE, Entry, holds_down
from vfco_daemon.core.messages import Item
from vfco_daemon.core.table import Table
from vfco_daemon.topology import Topology

# A kind, and the index of a node or link; or else a name as written: a group, or an unknown item.
Target: TypeAlias = tuple[int, int | Item]

_MOST_UNKNOWN = 100


class Holds:
    """`by_source[source][target]` is the entry that holds the target down.

    `nodes` and `links` count the holds on each failed index, those through groups included. The
    result is a function of the tables and `now` alone, whatever was read before.
    """

    def __init__(self, topology: Topology, tables: Mapping[int, Table]) -> None:
        self.topology = topology
        self.topology_hash = topology.hash
        self.tables = tables
        self.newly_unknown: list[Item] = []
        self.unknown: dict[Target, int] = {}
        self._serial = count()
        self._empty()
        self._outdated = True

    def _empty(self) -> None:
        self.by_source: dict[str, dict[Target, Entry]] = {}
        self.nodes: dict[int, int] = {}
        self.links: dict[int, int] = {}
        self._link_spellings: dict[int, list[Item]] = {}
        self._expiries: list[tuple[float, int, str, Target]] = []
        self._expiries_room = 1_000
        self._moved = True
        # The holds are right for any clock in [valid_from, next_expiry).
        self.valid_from = -math.inf
        self.next_expiry = math.inf

    def refresh(self, now: float) -> bool:
        """Catches up with the tables and the clock. False if the failed sets are as they were."""
        tables = self.tables.values()
        if self._outdated or now < self.valid_from or any(table.rewritten for table in tables):
            self._rebuild(now)
        for table in tables:
            if table.changed:
                self._read_changes(table.changed, now)
                table.changed.clear()
        if self._expiries:
            self._expire(now)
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
            group = self.topology.groups[target]
            return group.nodes, group.links
        return (), ()

    def __iter__(self) -> Iterator[tuple[str, Target, Entry]]:
        for source, held in self.by_source.items():
            for target, entry in held.items():
                yield source, target, entry

    def latest_time(self, kind: int, source: str, target: int | Item) -> float:
        """The time of the latest entry that this source has on the target, in any table."""
        entries: list[Entry | None] = []
        for table in self.tables.values():
            held = table.entries[kind].get(source, {})
            for item in self._spellings(kind, target):
                entries += held.get(item, ())
            entries.append(table.floors.get(source) if kind == NODE else None)
        return max(entry.time for entry in entries if entry is not None)

    def _rebuild(self, now: float) -> None:
        reported, self.unknown = self.unknown, {}
        pending, self.newly_unknown = self.newly_unknown, []
        self._empty()
        self._outdated = False
        # A recovered link may be the spelling that speaks for a failed one, so it must be seen.
        self._read_changes(
            [
                (kind, source, item)
                for table in self.tables.values()
                for kind, entries in enumerate(table.entries)
                for source, held in entries.items()
                for item, slots in held.items()
                if kind == LINK or holds_down(slots)
            ],
            now,
        )
        for table in self.tables.values():
            table.rewritten = False
            table.changed.clear()
        fresh = [item for _, item in self.unknown.keys() - reported.keys()]
        pending += [item for item in fresh if not isinstance(item, int)]
        self.newly_unknown = pending[:_MOST_UNKNOWN]

    def _read_changes(self, changes: Iterable[tuple[int, str, Item | None]], now: float) -> None:
        for kind, source, item in changes:
            if item is None:
                for target in self._nodes_of(source):
                    self._judge(NODE, source, target, now)
                continue
            for target in self.targets(kind, item):
                if kind == LINK and isinstance(target, int):
                    spellings = self._link_spellings.setdefault(target, [])
                    if item not in spellings:
                        spellings.append(item)
                self._judge(kind, source, target, now)

    def _nodes_of(self, source: str) -> set[int | Item]:
        """Every node that the source held down, or may hold down now."""
        nodes = {target for kind, target in self.by_source.get(source, ()) if kind == NODE}
        for table in self.tables.values():
            for item, slots in table.entries[NODE].get(source, {}).items():
                if holds_down(slots):
                    nodes.update(self.targets(NODE, item))
        return nodes

    def _spellings(self, kind: int, target: int | Item) -> Sequence[Item]:
        if not isinstance(target, int):
            return (target,)
        if kind == LINK:
            return self._link_spellings[target]
        name, label = self.topology.names[target], self.topology.label(target)
        return (name,) if label is None or self.topology.find(label) != target else (name, label)

    def _judge(self, kind: int, source: str, target: int | Item, now: float) -> None:
        """Finds the entry that speaks for a source on a target, and keeps it if it is a hold."""
        spellings = self._spellings(kind, target)
        open_ended: Entry | None = None
        timed: Entry | None = None
        for table in self.tables.values():
            own_open: Entry | None = None
            own_timed: Entry | None = None
            if (held := table.entries[kind].get(source)) is not None:
                for item in spellings:
                    if (slots := held.get(item)) is not None:
                        own_open = _later(own_open, slots[0], True)
                        own_timed = _later(own_timed, slots[1], True)
            floor = table.floors.get(source) if kind == NODE else None
            open_ended = _later(open_ended, own_open or floor, False)
            timed = _later(timed, own_timed or floor, False)

        hold = None
        if open_ended is not None and open_ended.down:
            hold = open_ended
        elif timed is not None and timed.until is not None:
            if now < timed.until:
                hold = timed
            else:
                self.valid_from = max(self.valid_from, timed.until)
        self._keep(source, (kind, target), hold)

    def _keep(self, source: str, target: Target, hold: Entry | None) -> None:
        held = self.by_source.get(source)
        old = None if held is None else held.get(target)
        if hold is not None:
            if held is None:
                held = self.by_source[source] = {}
            held[target] = hold
            if old is None:
                self._count(target, 1)
            if hold.until is not None and (old is None or old.until != hold.until):
                heapq.heappush(self._expiries, (hold.until, next(self._serial), source, target))
        elif held is not None and old is not None:
            del held[target]
            if not held:
                del self.by_source[source]
            self._count(target, -1)

    def _count(self, target: Target, step: int) -> None:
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
            self._judge(target[0], source, target[1], now)
        # A hold that is renewed or ended leaves its old expiry in the heap.
        if len(self._expiries) > self._expiries_room:
            self._expiries = sorted(
                (entry.until, next(self._serial), source, target)
                for source, target, entry in self
                if entry.until is not None
            )
            self._expiries_room = 1_000 + 2 * sum(map(len, self.by_source.values()))
        self.next_expiry = self._expiries[0][0] if self._expiries else math.inf


def _later(a: Entry | None, b: Entry | None, same_partition: bool) -> Entry | None:
    """The greater time wins; then, within a partition, the greater offset; then the longer hold."""
    if a is None or b is None:
        return a or b
    if a.time != b.time:
        return a if a.time > b.time else b
    if same_partition and a.offset != b.offset:
        return a if a.offset > b.offset else b
    return a if (a.down, a.until or 0, -a.since) >= (b.down, b.until or 0, -b.since) else b


def _add(counts: dict[Any, int], key: object, step: int) -> bool:
    """Whether the key came or went."""
    total = counts.get(key, 0) + step
    if total:
        counts[key] = total
        return total == step
    del counts[key]
    return True
