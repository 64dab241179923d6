"""The holds at one moment, for work that takes too long for the thread that folds the log."""

from collections.abc import Iterator

from vfco_daemon.core.failures.entries import Entry, Target, copied
from vfco_daemon.core.failures.holds import Holds


class Snapshot:
    """Reads like `Holds`, in any thread, and never changes."""

    def __init__(self, holds: Holds) -> None:
        self.topology = holds.topology
        self.nodes, self.links = holds.nodes.copy(), holds.links.copy()
        self.unknown, self.unexcused = holds.unknown.copy(), holds.unexcused.copy()
        # These read the topology alone.
        self.targets, self.is_known, self.members = holds.targets, holds.is_known, holds.members
        self.suspects = copied(holds.suspects.by_source)
        self.doubts = list(holds.doubts())
        self.stale_partitions = sorted(p for p, each in holds.tables.items() if each.stale_reason())
        self.entries = holds.entries.copy()

    def is_held(self, source: str, target: Target) -> bool:
        return (source, target) in self.entries

    def __iter__(self) -> Iterator[tuple[str, Target, Entry]]:
        return ((source, target, entry) for (source, target), entry in self.entries.items())
