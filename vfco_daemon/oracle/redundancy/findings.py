"""Points of failure as a report shows them, with the pairs of one weakness as one finding."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.arguments import Limit, checked_limit
from vfco_daemon.oracle.redundancy.items import (
    Catalogue,
    Items,
    Worst,
    checked_depth,
    worst_first,
)
from vfco_daemon.oracle.redundancy.network import Check, ViewLike, never_stop, run_starts
from vfco_daemon.oracle.redundancy.pairs import Pairs
from vfco_daemon.oracle.redundancy.ranking import worst_pairs, worst_singles
from vfco_daemon.oracle.redundancy.rings import Rings

# With fewer, it is no more than a node with two links.
_LEAST_RING = 4


@dataclass(frozen=True, slots=True)
class Finding:
    """The worst of `num_failures` related ones. If they lie on a ring, `ring` has its nodes."""

    worst: Items
    newly_cut_off_count: int
    num_failures: int = 1
    ring: tuple[int, ...] = ()


@dataclass(frozen=True)
class Findings:
    """The `worst` findings; and in all, how many there are, and how many failures they hold."""

    worst: list[Finding]
    total: int
    num_failures: int


def rank_findings(
    view: ViewLike,
    kinds: Iterable[str],
    depth: int,
    limit: Limit = None,
    *,
    merge: bool = True,
    progress: Callable[[int, int], None] | None = None,
    check: Check | None = None,
) -> Findings:
    """The failures of `rank_failures`, each in one finding, worst first.

    With `merge`, the pairs on a ring are one finding. So are a pair and the lesser ones that come
    of moving its items along the only way to its victims. And a group of one member is left to
    that member. `progress` is told how many steps are done, of how many.
    """
    depth, most, check = checked_depth(depth), checked_limit(limit), check or never_stop
    catalogue = Catalogue(view, kinds, distinct=merge)
    if depth == 2 and merge:
        return _merged_pairs(catalogue, most, progress or (lambda done, total: None), check)
    rows, total = (worst_singles if depth == 1 else worst_pairs)(catalogue, most, check)
    worst = [Finding(catalogue.items(items), count) for count, *items in rows.tolist()]
    return Findings(worst, total, total)


def _merged_pairs(
    catalogue: Catalogue, limit: int, progress: Callable[[int, int], None], check: Check
) -> Findings:
    pairs = Pairs(catalogue, check)
    rings, lists = Rings(pairs.cuts), pairs.lists
    tally = _Tally(limit, len(rings))
    heads = lists.pairs(np.arange(len(lists.rows)), 0)
    ring = rings.of_row[lists.rows]
    ring[ring < 0] = rings.of_pairs(*heads[ring < 0, 1:].T)
    tally.add(heads, lists.length, ring, np.arange(len(heads)))
    for done, (rows, keys) in enumerate(pairs.batches(), 1):
        progress(done, pairs.num_batches)
        if len(rows):
            tally.add(rows, np.ones(len(rows), np.int64), rings.of_pairs(*rows[:, 1:].T), keys)

    worst = []
    for count, a, b, num_pairs, on_ring in tally.finish().tolist():
        check()
        nodes = rings.nodes(on_ring) if on_ring >= 0 and num_pairs > 1 else ()
        nodes = nodes if len(nodes) >= _LEAST_RING else ()
        worst.append(Finding(catalogue.items((a, b)), count, num_pairs, nodes))
    return Findings(worst, tally.num_findings, tally.num_pairs)


class _Tally:
    """A finding is a row: the worst pair's count and items, the number of pairs, and the ring.

    A ring's pairs can come in any batch, so its row waits until the end.
    """

    def __init__(self, limit: int, num_rings: int) -> None:
        self._worst = Worst(limit, 5)
        self._of_ring = np.zeros((num_rings, 5), np.int64)
        self.num_findings = self.num_pairs = 0

    def add(self, pairs: Array, sizes: Array, rings: Array, keys: Array) -> None:
        """Each pair is the worst of so many. Off the rings, those of one key belong together."""
        self.num_pairs += int(sizes.sum())
        rows = np.column_stack((pairs, sizes, rings))
        self._keep(_merged(rows[rings < 0], keys[rings < 0]))
        known = self._of_ring[np.unique(rings[rings >= 0])]
        rows = np.concatenate((rows[rings >= 0], known[known[:, 0] > 0]))
        rows = _merged(rows, rows[:, 4])
        self._of_ring[rows[:, 4]] = rows

    def finish(self) -> Array:
        self._keep(self._of_ring[self._of_ring[:, 0] > 0])
        return self._worst.rows()

    def _keep(self, rows: Array) -> None:
        self.num_findings += len(rows)
        self._worst.add(rows)


def _merged(rows: Array, keys: Array) -> Array:
    """The worst row of each key, with the pairs of all."""
    order = worst_first(rows)
    order = order[np.argsort(keys[order], kind="stable")]
    starts = run_starts(keys[order])
    merged: Array = rows[order[starts]]
    merged[:, 3] = np.add.reduceat(rows[order, 3], starts)
    return merged
