"""Failures that reached this replica and not the log, as the `doubt` events that say so."""

from collections.abc import Iterable, Iterator
from itertools import islice

from vfco_daemon.core.failures.table import items_of
from vfco_daemon.core.messages import Event, encode
from vfco_daemon.wording import listed

# Stands for sources whose names could not be kept either.
UNKNOWN_SOURCE = "unknown"
REASON = "a failure could not be stored"

_MAX_BYTES = 16 << 20


class Missed:
    """Names give way to sources, and sources to `UNKNOWN_SOURCE`, when they take too much room."""

    def __init__(self) -> None:
        self._by_source: dict[str, dict[bytes, Event]] = {}
        self._size = 0

    def __bool__(self) -> bool:
        return bool(self._by_source)

    def __iter__(self) -> Iterator[tuple[str, bytes]]:
        return ((source, value) for source, values in self._by_source.items() for value in values)

    def add(self, event: Event) -> None:
        """Passes over an event that reports no failure: a lost recovery errs on the safe side."""
        nodes, links = event.down or event.set, event.links_down or event.links_set
        if not (nodes or links or event.groups_down or event.doubt is not None):
            return
        doubt = Event(
            down=nodes,
            links_down=links,
            groups_down=event.groups_down,
            source=event.source,
            ts=event.ts,
            until=event.until,
            doubt=event.doubt or REASON,
        )
        if self._size > _MAX_BYTES:
            doubt = nameless(event.source if self._size < 2 * _MAX_BYTES else UNKNOWN_SOURCE)
        value, values = encode(doubt), self._by_source.setdefault(doubt.source, {})
        self._size += 0 if value in values else len(value)
        values[value] = doubt

    def remove(self, source: str, value: bytes) -> None:
        values = self._by_source.get(source, {})
        if values.pop(value, None) is not None:
            self._size -= len(value)
            if not values:
                del self._by_source[source]

    def hear(self, event: Event) -> None:
        """Forgets what this event, which was stored later, has said again or taken back."""
        if event.reset:
            self._by_source, self._size = {}, 0
        if event.doubt is not None or not (values := self._by_source.get(event.source)):
            return
        said = items_of(event)
        for value, doubt in list(values.items()):
            nodes, links, groups = items_of(doubt)
            is_whole = event.set is not None
            has_nodes = is_whole or (nodes <= said[0] and bool(nodes or links or groups))
            has_links = event.links_set is not None or links <= said[1]
            is_said = has_nodes and has_links and groups <= said[2]
            if event.dismiss or (is_said and event.until in (None, doubt.until)):
                self.remove(event.source, value)

    def sources(self) -> list[str]:
        return list(self._by_source)

    def stale_reason(self) -> str | None:
        if not self._by_source:
            return None
        names = listed([*map(repr, islice(self._by_source, 10))], len(self._by_source))
        return f"failures from {names} could not be stored"


def nameless(source: str) -> Event:
    return Event(source=source, doubt=REASON)


def ever_shorter(doubts: Iterable[tuple[str, bytes]]) -> Iterator[list[bytes]]:
    """The doubts as they are, then by source alone, then as one."""
    doubts = list(doubts)
    yield [value for _, value in doubts]
    yield [encode(nameless(source)) for source in dict(doubts)]
    yield [encode(nameless(UNKNOWN_SOURCE))]
