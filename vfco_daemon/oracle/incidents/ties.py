"""Without terminals, the largest pieces may tie, and then no network is left to get back to.

What a recovery does there depends on the sizes of the pieces, so each one is tried on the view.
"""

from collections.abc import Callable, Iterator

import numpy as np

from vfco_daemon.errors import LimitError
from vfco_daemon.graph.index_sets import EMPTY, arcs_from, union, within, without
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents.causes import (
    DEAD_END,
    UNREACHABLE,
    AnyView,
    Failures,
    Incident,
    no_arcs,
    pieces_of,
)

# A trial costs about as much as there are failures and unreachable nodes, and this many more.
_TRIAL_COST = 200
MAX_COST = 20_000_000


class Ties:
    """The original components that have no main piece. No failure there is behind a cause."""

    def __init__(self, view: AnyView, incident: Incident, check: Callable[[], None]) -> None:
        self._view, self._incident, self._check = view, incident, check
        self._cost = 0
        graph = incident.topology.graph
        self._nodes = EMPTY if len(view.terminal_indices) else _untouched(incident)
        around = union(self._nodes, graph.indices[arcs_from(graph, self._nodes)[1]])
        self._cut_off = without(incident.having(around, UNREACHABLE), incident.failures.nodes)

    def after(self, recovered: Failures) -> AnyView:
        """Raises LimitError if it is called too often."""
        self._check()
        if self._cost > MAX_COST:
            raise LimitError(
                "the largest pieces of the network tie, and there are too many repairs to try;"
                " name its terminals"
            )
        self._cost += _TRIAL_COST + len(self._incident.failures) + len(self._incident.unreachable)
        return recovered.recovered_in(self._view)

    def restored_by(self, recovered: Failures) -> Array:
        if not (len(self._cut_off) and recovered):
            return EMPTY
        return without(self._cut_off, self.after(recovered).cut_off_indices())

    def restored_by_each(self) -> Iterator[tuple[Array, Array]]:
        """For nodes and then for links: the indices, and how many nodes each would restore."""
        nodes = within(self._incident.failures.nodes, self._nodes)
        links, ends = self._incident.severed
        links = links[np.isin(ends, self._nodes).all(axis=1)]
        for items, sets in (
            (nodes, (Failures(node, EMPTY) for node in nodes[:, None])),
            (links, (Failures(EMPTY, link) for link in links[:, None])),
        ):
            yield items, np.array([len(self.restored_by(each)) for each in sets], np.int64)


def _untouched(incident: Incident) -> Array:
    """The unreachable transit nodes from which no cause can be reached, even over failures."""
    graph = incident.topology.graph
    nodes = incident.lacking(incident.unreachable, DEAD_END)
    piece = pieces_of(graph, nodes, no_arcs(graph))
    touched = np.concatenate([piece[pairs[1]] for pairs in incident.border])
    return np.compress(~np.isin(piece[nodes], touched), nodes)
