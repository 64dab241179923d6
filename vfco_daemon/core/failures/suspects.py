"""Reads the tables' suspicions, as `Holds` reads their entries."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import TypeAlias

from vfco_daemon.core.failures.doubts import SourceDoubt, Suspicion
from vfco_daemon.core.failures.entries import LINK, NODE, Entry, Target
from vfco_daemon.core.failures.misdated import Misdated
from vfco_daemon.core.failures.spellings import Voice
from vfco_daemon.core.failures.table import Table
from vfco_daemon.core.messages import Item

Tables: TypeAlias = Mapping[int, Table]


class Suspects:
    """Who suspects what now. `nodes` and `links` count the suspicions on each index."""

    def __init__(self) -> None:
        self.by_source: dict[str, dict[Target, Suspicion]] = {}
        self.count = 0
        self.nodes: dict[int, int] = {}
        self.links: dict[int, int] = {}

    def keep(self, source: str, target: Target, suspicion: Suspicion | None) -> Suspicion | None:
        """Returns the one that it replaces."""
        known = self.by_source.setdefault(source, {})
        old = known.pop(target, None)
        if suspicion is not None:
            known[target] = suspicion
        elif not known:
            del self.by_source[source]
        self.count += (suspicion is not None) - (old is not None)
        return old


def longest_suspicion(
    tables: Tables, kind: int, source: str, voices: Sequence[Voice], misdated: Misdated
) -> Suspicion | None:
    """Of those that the source has not answered, in any partition, under a name that counts."""
    longest = None
    for (items, spellings), own in product(voices, tables.values()):
        suspects = own.doubts.suspects[kind].get(source, {})
        for item in items:
            if (suspicion := suspects.get(item)) is None:
                continue
            is_ended = False
            for table in tables.values():
                words = words_on(table, kind, source, spellings)
                if table is not own:
                    words = [word for word in words if word and word.time not in misdated]
                is_ended |= suspicion.is_ended_by(words, same_partition=table is own)
            if not is_ended and (longest is None or _order(suspicion) > _order(longest)):
                longest = suspicion
    return longest


def _order(suspicion: Suspicion) -> tuple[float, float, str]:
    return suspicion.entry.until, suspicion.entry.time, suspicion.reason


def words_on(table: Table, kind: int, source: str, spellings: Sequence[Item]) -> list[Entry | None]:
    """All that a source has said of one target in one table."""
    held = table.entries[kind].get(source, {})
    last_set = table.last_sets[kind].get(source)
    return [last_set, *(entry for item in spellings for entry in held.get(item, ()))]


def doubted_sources(
    tables: Tables, suspects: Suspects, misdated: Misdated
) -> Iterator[tuple[str, SourceDoubt]]:
    """Leaves out those whose doubt has been answered in another partition."""
    for _, own in sorted(tables.items()):
        for source, doubt in own.doubts.sources.items():
            if doubt.is_named and source not in suspects.by_source:
                continue
            others = [table for table in tables.values() if table is not own]
            lists_links = any(source in table.last_sets[LINK] for table in tables.values())
            for kind in (NODE, LINK) if lists_links else (NODE,):
                sets = (table.last_sets[kind].get(source) for table in others)
                if not any(
                    each and each.time > doubt.time and each.time not in misdated for each in sets
                ):
                    yield source, doubt
                    break
