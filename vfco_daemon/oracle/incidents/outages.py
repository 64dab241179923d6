"""Divides what is unreachable into outages, each with its own causes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.graph.index_sets import union
from vfco_daemon.graph.traversal import label_components
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents.causes import Failures, Incident, no_arcs, pieces_of


@dataclass(frozen=True)
class Outage:
    """Unreachable nodes that are adjacent, or share a cause or a failed group, and those causes.

    All that no cause touches, such as an island in the topology, makes one outage with none.
    """

    unreachable: Array
    causes: Failures


def split_outages(
    incident: Incident, groups: Iterable[str] = (), limit: int | None = None
) -> tuple[list[Outage], int]:
    """Up to `limit` outages, worst first, and the number of all. `groups` are the failed ones."""
    graph, unreachable = incident.topology.graph, incident.unreachable
    piece = pieces_of(graph, unreachable, no_arcs(graph))
    pieces = piece[unreachable]
    (nodes, by_nodes), (links, by_links) = ((row[0], piece[row[1]]) for row in incident.border)

    # Piece 0 has no node, and gathers those with no cause. A node's arcs follow one another.
    is_untouched = np.ones(pieces.max(initial=0) + 1, np.bool_)
    is_untouched[by_nodes] = is_untouched[by_links] = False
    joins = [
        _chain(np.flatnonzero(is_untouched)),
        np.compress(nodes[1:] == nodes[:-1], _chain(by_nodes), axis=0),
    ]
    for name in groups:
        own = Failures.of_group(incident.topology, name) & Failures(nodes, links)
        touched = by_nodes[nodes.searchsorted(own.nodes)], by_links[links.searchsorted(own.links)]
        joins.append(_chain(np.concatenate(touched)))
    joined = Graph.from_pairs(len(is_untouched), np.concatenate(joins))
    outage_of, firsts = label_components(joined.indptr, joined.indices)

    sizes = np.bincount(outage_of[pieces], minlength=len(firsts))
    count = int(np.count_nonzero(sizes))
    worst = np.argsort(-sizes, kind="stable")[:count][:limit]
    rank = np.full(len(firsts), len(worst), np.min_scalar_type(len(worst)))
    rank[worst] = np.arange(len(worst))

    def by_rank(items: Array, their_pieces: Array) -> list[Array]:
        ranks = rank[outage_of[their_pieces]]
        ends = np.bincount(ranks, minlength=len(worst))[: len(worst)].cumsum()
        return np.split(items[np.argsort(ranks, kind="stable")], ends)[:-1]

    parts = by_rank(unreachable, pieces), by_rank(nodes, by_nodes), by_rank(links, by_links)
    return [Outage(lost, Failures(union(a), b)) for lost, a, b in zip(*parts, strict=True)], count


def _chain(pieces: Array) -> Array:
    return np.column_stack((pieces[:-1], pieces[1:]))
