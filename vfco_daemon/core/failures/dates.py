"""Who holds what down and since when, in arrays, so that many failures are quick to sum up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vfco_daemon.core.failures.columns import read_columns
from vfco_daemon.core.failures.entries import GROUP, LINK, NODE, Target
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.graph.index_sets import each
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents import Failures


@dataclass(frozen=True)
class Dates:
    """Ascending indices, and when each went down."""

    indices: Array
    since: Array

    @classmethod
    def earliest(cls, indices: Array, since: Array) -> "Dates":
        """From lists in any order, in which an index may repeat."""
        order = np.argsort(indices)
        starts = np.flatnonzero(np.diff(indices[order], prepend=-1))
        return cls(indices[order[starts]], np.minimum.reduceat(since[order], starts))

    @classmethod
    def from_dict(cls, dates: dict[int, float]) -> "Dates":
        return cls.earliest(np.fromiter(dates, np.int64), np.fromiter(dates.values(), np.float64))

    def as_dict(self) -> dict[int, float]:
        return dict(zip(each(self.indices), self.since.tolist(), strict=True))

    def of(self, indices: Array) -> list[float]:
        """NaN for one that has no date."""
        places = self.indices.searchsorted(indices)
        is_dated = np.append(self.indices, -1)[places] == indices
        return list(np.where(is_dated, np.append(self.since, 0)[places], np.nan).tolist())


class Held:
    """Row i of the arrays is the hold `keys[i]`, which is a source and a target."""

    def __init__(self, holds: Snapshot) -> None:
        self.holds = holds
        self.kinds, self.indices, self.since, self.time = read_columns(holds.entries)

    @cached_property
    def keys(self) -> list[tuple[str, Target]]:
        return list(self.holds.entries)

    @cached_property
    def named_rows(self) -> dict[Target, list[int]]:
        """The rows of each group and unknown name."""
        rows: dict[Target, list[int]] = {}
        for row in each(np.flatnonzero(self.indices < 0)):
            rows.setdefault(self.keys[row][1], []).append(row)
        return rows

    @cached_property
    def groups(self) -> list[str]:
        """Those that the topology knows."""
        named = (target for target in self.named_rows if target[0] == GROUP)
        return sorted(str(target[1]) for target in named if self.holds.is_known(*target))

    @cached_property
    def own(self) -> tuple[Dates, Dates]:
        """The nodes and the links that are held in their own right, not only through a group."""
        rows = (np.flatnonzero((self.kinds == k) & (self.indices >= 0)) for k in (NODE, LINK))
        nodes, links = (Dates.earliest(self.indices[own], self.since[own]) for own in rows)
        return nodes, links

    @property
    def reported(self) -> Failures:
        return Failures(*(dates.indices for dates in self.own))

    def dates(self) -> tuple[Dates, Dates]:
        """Of all the failed nodes, and of the links."""
        if not self.groups:
            return self.own
        parts = [[(dates.indices, dates.since)] for dates in self.own]
        for name in self.groups:
            since = self.since[self.named_rows[GROUP, name]].min()
            members = Failures.of_group(self.holds.topology, name)
            for part, indices in zip(parts, (members.nodes, members.links), strict=True):
                part.append((indices, np.full(len(indices), since)))
        nodes, links = (Dates.earliest(*map(np.concatenate, zip(*p, strict=True))) for p in parts)
        return nodes, links


def failed_groups(holds: Snapshot) -> tuple[list[str], Failures]:
    """The groups that are held down, and what is held down in its own right."""
    held = Held(holds)
    return held.groups, held.reported
