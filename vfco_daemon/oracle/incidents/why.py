"""Why a node is out of reach: a cheapest path out, on which each failed item costs 1."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from vfco_daemon.graph.index_sets import EMPTY, ascending
from vfco_daemon.graph.rows import arc_places
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents.causes import (
    DEAD_END,
    FAILED,
    NO_FAILURES,
    UNREACHABLE,
    AnyView,
    Failures,
    Incident,
    find_incident,
)
from vfco_daemon.oracle.incidents.searches import cheapest_paths
from vfco_daemon.oracle.incidents.ties import Ties


@dataclass(frozen=True)
class Explanation:
    """`repairs` is a smallest set whose recovery makes the node "ok", or None if none can.

    `likely_repairs` is the same if the nodes behind a cause are merely unreachable. `is_behind`
    says that this node is one of those.
    """

    status: Literal["ok", "down", "cut_off"]
    is_behind: bool
    repairs: Failures | None
    likely_repairs: Failures | None


def explain(
    view: AnyView, node: str | int, *, check: Callable[[], None] | None = None
) -> Explanation:
    """Without terminals, a repair is the smallest that joins the node to the main piece.

    `check` is called now and then, and may raise to end the work.
    """
    start, check = view.topology.index(node), check or (lambda: None)
    incident = find_incident(view)
    mark = int(incident.marks[start])
    if not mark & (FAILED | UNREACHABLE):
        return Explanation("ok", False, NO_FAILURES, NO_FAILURES)
    if not mark & UNREACHABLE:
        itself = Failures(np.array([start]), EMPTY)
        return Explanation("down", False, itself, itself)
    check()
    repairs = likely = _Paths(incident, incident.marks, start).way_out()
    if repairs is None:
        if not len(view.terminal_indices):
            repairs = likely = _break_tie(Ties(view, incident, check), incident, start)
    elif len(behind := incident.behind):
        check()
        hopeful = incident.marks.copy()
        hopeful[behind] ^= FAILED
        shortest = _Paths(incident, hopeful, start).way_out()
        # Of two that are as small, the one on the same path is easier to read beside it.
        likely = min(repairs - Failures(behind, EMPTY), shortest or repairs, key=len)
    return Explanation("down" if mark & FAILED else "cut_off", bool(mark & FAILED), repairs, likely)


class _Paths:
    """The cheapest paths from a node. A cause ends the search, since it is reachable once back."""

    def __init__(self, incident: Incident, marks: Array, start: int) -> None:
        self._incident, self._marks = incident, marks
        graph, bits = incident.topology.graph, (FAILED, DEAD_END, UNREACHABLE)
        self.order, self._previous = cheapest_paths(
            graph.indptr, graph.indices, incident.is_dead, start, marks, *bits
        )

    def way_out(self) -> Failures | None:
        last = int(self.order[-1])
        return None if self._marks[last] & UNREACHABLE else self.failures_up_to(last)

    def failures_up_to(self, node: int) -> Failures:
        path = [node]
        while (node := self._previous.item(node)) >= 0:
            path.append(node)
        return _failures_on(self._incident, self._marks, path)


def _failures_on(incident: Incident, marks: Array, path: list[int]) -> Failures:
    """One link is enough to bring an edge back."""
    topology, graph = incident.topology, incident.topology.graph
    steps = np.array([*pairwise(path)], np.int32).reshape(-1, 2)
    dead = steps[incident.is_dead[arc_places(graph.indptr, graph.indices, steps.reshape(-1))] > 0]
    links = (topology.find_links(topology.names.take(ends))[0] for ends in dead)
    return Failures(np.sort(np.array(path)[marks[path] & FAILED > 0]), ascending(links))


def _break_tie(ties: Ties, incident: Incident, start: int) -> Failures:
    """The cheapest path that makes the node's piece the largest. One into a tied piece does."""
    topology, marks = incident.topology, incident.marks
    if marks[start] & DEAD_END:
        ways = (
            _failures_on(incident, marks, [start, near]) | _break_tie(ties, incident, near)
            for near in incident.lacking(topology.graph.neighbours(start), DEAD_END).tolist()
        )
        return min(ways, key=len)
    paths = _Paths(incident, marks, start)
    ways = (paths.failures_up_to(node) for node in paths.order.tolist())
    return next(way for way in ways if not ties.after(way).is_cut_off(topology.names[start]))
