"""What the recovery of each single failed item would make reachable, for all of them at once.

Nodes behind a cause are taken to be up, so what is unreachable falls into pieces that only failed
links divide. A repair restores whole pieces, and the dead ends that hang on them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from vfco_daemon.graph.index_sets import EMPTY, arcs_from, each, union
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.arguments import checked_limit
from vfco_daemon.oracle.incidents.causes import (
    DEAD_END,
    NO_FAILURES,
    UNREACHABLE,
    AnyView,
    Failures,
    Incident,
    find_incident,
    link_ends,
    pieces_of,
)
from vfco_daemon.oracle.incidents.ties import Ties

# Of repairs that restore as many, a group comes first, since it explains its members.
_KINDS: tuple[Literal["group", "node", "link"], ...] = ("group", "node", "link")


class Repair(NamedTuple):
    """`item` is a group's name, or the index of a node or link."""

    kind: Literal["group", "node", "link"]
    item: str | int
    restored_count: int


class Repairs(NamedTuple):
    """The best, the number of all, and of the failed nodes that were taken to be unreachable."""

    best: list[Repair]
    total: int
    num_behind: int


def rank_repairs(
    view: AnyView,
    groups: Iterable[str] = (),
    limit: int | None = None,
    *,
    reported: Failures = NO_FAILURES,
    is_counted: Array | None = None,
    check: Callable[[], None] | None = None,
) -> Repairs:
    """The failed items whose recovery alone makes other nodes reachable, best first.

    `groups` are the failed ones. The recovery of one leaves down what another holds, and what is
    `reported` in its own right. `check` is called now and then, and may raise to end the work.
    With terminals, `is_counted` may flag the only nodes that count as restored.
    """
    most, check = checked_limit(limit), check or (lambda: None)
    incident = find_incident(view)
    pieces = _Pieces(incident, check, is_counted)
    members = {name: Failures.of_group(view.topology, name) for name in sorted(groups)}
    released = _released([*members.values()], incident.failures, reported)
    ties = Ties(view, incident, check)
    by_group = [
        pieces.restored_by_group(own, whole, ties.restored_by(own))
        for own, whole in zip(released, members.values(), strict=True)
    ]
    found = [(np.arange(len(members)), np.array(by_group, np.int64))]
    found += [*pieces.restored_by_causes(), *ties.restored_by_each()]

    kinds = np.repeat([0, 1, 2, 1, 2], [len(items) for items, _ in found])
    items, counts = map(np.concatenate, zip(*found, strict=True))
    total = int(np.count_nonzero(counts))
    order = np.argsort(-counts, kind="stable")[: min(total, most)]
    names = list(members)
    best = [
        Repair(_KINDS[kind], item if kind else names[item], count)
        for kind, item, count in zip(*(each(a[order]) for a in (kinds, items, counts)), strict=True)
    ]
    return Repairs(best, total, len(incident.behind))


def _released(groups: list[Failures], failed: Failures, reported: Failures) -> list[Failures]:
    """For each group, what has failed through it alone."""

    def repeated(parts: list[Array]) -> Array:
        items = np.sort(np.concatenate([EMPTY, *parts]))
        return np.compress(items[1:] == items[:-1], items[1:])

    shared = Failures(repeated([g.nodes for g in groups]), repeated([g.links for g in groups]))
    kept = shared | reported
    return [(group & failed) - (group & kept) for group in groups]


class _Pieces:
    """`of[v]` is the piece of an unreachable node, from 1. Each dead end is a piece of its own."""

    def __init__(
        self, incident: Incident, check: Callable[[], None], is_counted: Array | None
    ) -> None:
        self._incident, self._check, self._is_counted = incident, check, is_counted
        graph, unreachable = incident.topology.graph, incident.unreachable
        self.of = pieces_of(graph, incident.lacking(unreachable, DEAD_END), incident.is_dead)
        self._first_dead_end = int(self.of[unreachable].max(initial=0)) + 1
        dead_ends = self._counted(incident.having(unreachable, DEAD_END))
        self.of[dead_ends] = self._first_dead_end + np.arange(len(dead_ends))
        self._size = np.bincount(
            self.of[self._counted(unreachable)], minlength=self._first_dead_end
        )
        check()
        owners, heads = self._pieces_beside(dead_ends)
        self._dead_ends_on: dict[int, set[int]] = defaultdict(set)
        for dead_end, piece in zip(each(self.of[owners]), each(heads), strict=True):
            if piece < self._first_dead_end:
                self._dead_ends_on[piece].add(dead_end)

    def _counted(self, nodes: Array) -> Array:
        return nodes if self._is_counted is None else nodes[self._is_counted[nodes]]

    def _pieces_beside(self, nodes: Array) -> tuple[Array, Array]:
        """Each distinct pair of one of these nodes and a piece that a live link joins it to."""
        graph = self._incident.topology.graph
        tails, arcs = arcs_from(graph, nodes)
        heads = self.of[graph.indices[arcs]]
        pairs = tails.astype(np.int64) << 32 | heads
        pairs = union(pairs[(heads > 0) & (self._incident.is_dead[arcs] == 0)])
        return pairs >> 32, pairs & 0xFFFFFFFF

    def restored_by_causes(self) -> Iterator[tuple[Array, Array]]:
        """For nodes and then for links: the indices, and how many nodes each would restore."""
        incident = self._incident
        links, far_ends = incident.border[1]
        by_nodes = self._pieces_beside(self._passable(incident.failures.nodes))
        for owners, pieces in (by_nodes, (links, self.of[far_ends])):
            starts = np.flatnonzero(np.diff(owners, prepend=-1))
            counts = np.add.reduceat(self._size[pieces], starts)
            if self._dead_ends_on:
                bounds = [*starts.tolist(), len(pieces)]
                has_any = np.isin(pieces, list(self._dead_ends_on))
                for row in each(np.flatnonzero(np.logical_or.reduceat(has_any, starts))):
                    counts[row] = self._count(pieces[bounds[row] : bounds[row + 1]].tolist())
            yield owners[starts], counts

    def restored_by_group(self, released: Failures, members: Failures, also: Array) -> int:
        """A group's links can open a way through several pieces, and its nodes feed them.

        `also` has the nodes that it restores by ending a tie.
        """
        incident, of = self._incident, self.of
        nodes = self._passable(released.nodes)
        ends = link_ends(incident.topology, released.links)
        # Piece 0 stands for the reachable network here.
        is_open = (of[ends] > 0) | (incident.marks[ends] == 0) | np.isin(ends, nodes)
        beside = defaultdict(list, {0: self._pieces_beside(nodes)[1].tolist()})
        for a, b in of[ends[is_open.all(axis=1)]].tolist():
            beside[a].append(b)
            beside[b].append(a)
        reached, stack = {0}, [0]
        while stack:
            new = set(beside[stack.pop()]) - reached
            reached |= new
            stack += (piece for piece in new if piece < self._first_dead_end)
        reached.update(of[incident.having(also, DEAD_END)].tolist())
        own = of[self._counted(incident.having(members.nodes, UNREACHABLE))].tolist()
        count = self._count(reached, [piece for piece in own if piece >= self._first_dead_end])
        count -= sum(piece in reached for piece in own if piece < self._first_dead_end)
        return count + len(incident.lacking(also, DEAD_END))

    def _passable(self, failed: Array) -> Array:
        """The causes among these through which a path may run."""
        return self._incident.lacking(failed, UNREACHABLE | DEAD_END)

    def _count(self, pieces: Iterable[int], left_out: Iterable[int] = ()) -> int:
        """The nodes of these distinct pieces, and the dead ends on them but for those left out."""
        self._check()
        count, direct, sets = 0, set(), []
        for piece in pieces:
            if piece >= self._first_dead_end:
                direct.add(piece)
            else:
                count += self._size.item(piece)
                sets.append(self._dead_ends_on.get(piece, set()))
        # Many causes may border one large piece, whose set is therefore never walked.
        *smaller, largest = sorted([direct, *sets], key=len)
        others = set().union(*smaller) - largest
        left = sum(piece in largest or piece in others for piece in left_out)
        return count + len(largest) + len(others) - left
