"""Compares the margins of two topologies, with nothing failed. Nodes are matched by name."""

from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from vfco_daemon.core.messages import Difference, MarginChange, MarginChanges
from vfco_daemon.core.queries.long_lists import names_of
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.redundancy import margins
from vfco_daemon.topology import Topology
from vfco_daemon.topology.changes import places_in

_Difference = TypeVar("_Difference", bound=Difference)

_MARGINS = range(4)


def with_margins(difference: _Difference, old: Oracle, new: Oracle, limit: int) -> _Difference:
    """Adds the changes of margin, or the reason why there can be none."""
    places = places_in(old.topology.names, new.topology.names)
    if reason := _why_incomparable(old, new, places):
        return replace(difference, why_no_margins=reason)
    return replace(difference, margins=_compare(old, new, places, limit))


def _why_incomparable(old: Oracle, new: Oracle, places: Array) -> str | None:
    if not (old.terminals and new.terminals):
        which = "the new one has no" if old.terminals else "the old one has no"
        which = which if old.terminals or new.terminals else "neither has"
        return f"a margin counts the paths to the terminals, and {which} terminals"
    if not (places >= 0).any():
        return "the two have no node's name in common"
    return None


def _compare(old: Oracle, new: Oracle, places: Array, limit: int) -> MarginChanges:
    """`places` gives each old node's index in the new topology, or -1."""
    before, after = (margins(oracle.fail_by_index(())) for oracle in (old, new))
    is_kept = places >= 0
    # For each node of the new topology, its margin in the old one, or -1.
    earlier = np.full(len(after), -1, np.int8)
    earlier[places[is_kept]] = before[is_kept]

    def changes(
        topology: Topology, groups: list[tuple[int | None, int | None, Array]]
    ) -> list[MarginChange]:
        found = ((was, now, np.flatnonzero(is_in)) for was, now, is_in in groups)
        return [
            MarginChange(was, now, names_of(topology, nodes[:limit]), len(nodes))
            for was, now, nodes in found
            if len(nodes)
        ]

    def moved(pairs: list[tuple[int, int]]) -> list[MarginChange]:
        return changes(new.topology, [(a, b, (earlier == a) & (after == b)) for a, b in pairs])

    pairs = [(was, now) for now in _MARGINS for was in reversed(_MARGINS)]
    old_terminals, new_terminals = set(old.terminals), set(new.terminals)
    gained, lost = sorted(new_terminals - old_terminals), sorted(old_terminals - new_terminals)
    fallen = moved([(was, now) for was, now in pairs if now < was])
    risen = moved([(was, now) for was, now in pairs if now > was])
    # A sole terminal is taken not to fail, so the loss of its last peer can lower no margin.
    one_terminal_left = len(new_terminals) == 1 < len(old_terminals)
    return MarginChanges(
        falls=bool(fallen) or one_terminal_left,
        compared_count=int(is_kept.sum()),
        fallen=fallen,
        fallen_count=sum(change.count for change in fallen),
        risen=risen,
        risen_count=sum(change.count for change in risen),
        added=changes(new.topology, [(None, m, (earlier < 0) & (after == m)) for m in _MARGINS]),
        removed=changes(old.topology, [(m, None, ~is_kept & (before == m)) for m in _MARGINS]),
        added_terminals=gained[:limit],
        added_terminals_count=len(gained),
        removed_terminals=lost[:limit],
        removed_terminals_count=len(lost),
        one_terminal_left=one_terminal_left,
    )
