"""The holds at one moment, for work that takes too long for the thread that folds the log."""

import copy
from collections.abc import Iterator

from vfco_daemon.core.failures.entries import LINK, Entry, Target, copied
from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology import Topology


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

    def over(self, topology: Topology, link_of: Array | None) -> "Snapshot":
        """As a topology with fewer links sees it. `link_of` has each link's index there, or -1."""
        if link_of is None:
            return self
        new_index = link_of.data

        def moved(target: Target) -> Target | None:
            kind, item = target
            if kind != LINK or not isinstance(item, int):
                return target
            return (kind, new_index[item]) if new_index[item] >= 0 else None

        part, reader = copy.copy(self), Holds(topology, {})
        part.topology = topology
        part.targets, part.is_known, part.members = reader.targets, reader.is_known, reader.members
        part.links = {new_index[i]: count for i, count in self.links.items() if new_index[i] >= 0}
        part.entries = {(source, own): entry for source, t, entry in self if (own := moved(t))}
        part.suspects = {
            source: {own: each for target, each in suspicions.items() if (own := moved(target))}
            for source, suspicions in self.suspects.items()
        }
        return part

    def is_held(self, source: str, target: Target) -> bool:
        return (source, target) in self.entries

    def __iter__(self) -> Iterator[tuple[str, Target, Entry]]:
        return ((source, target, entry) for (source, target), entry in self.entries.items())
