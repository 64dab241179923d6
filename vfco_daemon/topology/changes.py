"""What one topology has that another lacks. Nodes are told by id, links by their ends and id."""

from typing import NamedTuple

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.topology.names import NameTable
from vfco_daemon.topology.parts import Parts

_AT_ONCE = 1 << 12


class Lacking(NamedTuple):
    """Ascending indices."""

    nodes: Array
    links: Array


def lacking(own: Parts, other: Parts) -> Lacking:
    places = places_in(own.names, other.names)
    size = len(other.names)
    ends, other_ends = np.sort(places[own.link_ends()]), other.link_ends().astype(np.int64)
    edges = np.where(ends[:, 0] < 0, -1, ends[:, 0] * size + ends[:, 1])
    other_edges = other_ends[:, 0] * size + other_ends[:, 1]

    # Links are in the order of their ends, so a link without an id is found by bisection.
    same = np.searchsorted(other_edges, edges)
    other_ids = other.link_id_of if len(other.link_id_of) else np.full(len(other_edges), -1)
    is_kept = (np.append(other_edges, -2)[same] == edges) & (np.append(other_ids, -1)[same] < 0)
    for link in np.flatnonzero(own.link_id_of >= 0).tolist():
        tag = other.link_names.names.get(own.link_names.names[own.link_id_of[link]])
        found = other.link_names.at(tag)[0] if tag >= 0 else -1
        is_kept[link] = tag >= 0 and other_ids[found] == tag and other_edges[found] == edges[link]
    return Lacking(np.flatnonzero(places < 0), np.flatnonzero(~is_kept))


def places_in(names: NameTable, others: NameTable) -> Array:
    """Each name's index among the others, or -1."""
    places = np.arange(len(names))
    if names.numbered and others.numbered:
        return np.where(places < len(others), places, -1)
    # A little at a time, since no other thread runs within one call.
    for start in range(0, len(names), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        places[part] = [others.get(name) for name in names[part]]
    return places
