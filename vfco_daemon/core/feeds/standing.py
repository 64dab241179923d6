"""What the failure state has from one source on one name, as it is spelt."""

import math

from vfco_daemon.core.failures.entries import LINK, Entry, holds_down
from vfco_daemon.core.failures.holds import Holds


class Standing:
    """A window on holds that are up to date. It is good until the next record is applied."""

    def __init__(self, holds: Holds) -> None:
        self._holds = holds
        self._tables = list(holds.tables.values())

    def word(self, kind: int, source: str, item: str) -> Entry | None:
        """The source's last word under this spelling, timed holds aside."""
        last = None
        for table in self._tables:
            if (held := table.entries[kind].get(source)) and (slots := held.get(item)):
                entry = slots[0]
                if entry and (last is None or (entry.time, entry.down) > (last.time, last.down)):
                    last = entry
        return last

    def last_set(self, kind: int, source: str) -> Entry | None:
        """The recovery that stands in for a missing word, if the source ever sent a `set`."""
        found = (table.last_sets[kind].get(source) for table in self._tables)
        return max(filter(None, found), key=lambda entry: entry.time, default=None)

    def failure(self, kind: int, source: str, item: str) -> Entry | None:
        """The latest failure or suspicion that a recovery would end."""
        last = self.word(kind, source, item)
        if last is not None and not last.down:
            last = None
        if self._holds.suspects.count and self._is_suspected(kind, source, item):
            for table in self._tables:
                suspicion = table.doubts.suspects[kind].get(source, {}).get(item)
                if suspicion and (last is None or suspicion.entry.time > last.time):
                    last = suspicion.entry
        return last

    def holds(self, kind: int, source: str, item: str) -> bool:
        """Whether another down would change nothing. `clear` may have used another spelling."""
        word = self.word(kind, source, item)
        if word is None or not word.down or self._is_suspected(kind, source, item):
            return False
        entries = self._holds.entries
        held = (entries.get((source, (kind, each))) for each in self._holds.targets(kind, item))
        return all(entry is not None and entry.until == math.inf for entry in held)

    def latest_time(self, kind: int, source: str, item: str) -> float:
        """Of the source's words under any spelling. It must have a `word` or a `last_set`."""
        targets = self._holds.targets(kind, item)
        return max(self._holds.latest_time(kind, source, target) for target in targets)

    def num_ports_down(self, source: str) -> int:
        held = (table.entries[LINK].get(source, {}) for table in self._tables)
        return sum(holds_down(slots) for each in held for slots in each.values())

    @property
    def reset_at(self) -> int:
        return max((table.reset_timestamp_ms for table in self._tables), default=0)

    @property
    def num_unknown(self) -> int:
        return len(self._holds.unexcused)

    def _is_suspected(self, kind: int, source: str, item: str) -> bool:
        if not (suspected := self._holds.suspects.by_source.get(source)):
            return False
        return any((kind, target) in suspected for target in self._holds.targets(kind, item))
