"""The same nodes with only some of the links."""

from dataclasses import replace

import numpy as np

from vfco_daemon.graph.csr import Graph
from vfco_daemon.native.arrays import Array
from vfco_daemon.topology.links import count_edges_before
from vfco_daemon.topology.parts import Parts, Tags


def restricted(parts: Parts, is_kept: Array) -> Parts:
    """The nodes keep their indices, and the links their order."""
    ends = parts.link_ends()[is_kept]
    graph = Graph.from_pairs(len(parts.names), ends)
    renumbered = (np.cumsum(is_kept) - 1).astype(np.int32)
    first_link = parts.first_link[:0]
    if graph.num_edges < len(ends):
        is_first = np.append(True, (ends[1:] != ends[:-1]).any(axis=1))
        first_link = np.append(np.flatnonzero(is_first), len(ends)).astype(np.int32)

    def rows(starts: Array, links: Array) -> tuple[Array, Array]:
        before = np.append(0, np.cumsum(is_kept[links])).astype(np.int32)
        return before[starts], renumbered[links[is_kept[links]]]

    def tags(whole: Tags) -> Tags:
        return Tags(whole.names, *rows(whole.starts, whole.members))

    table = parts.link_attributes
    if table.names:
        starts, items = rows(table.starts, table.items)
        table = replace(
            table, starts=starts, items=items, text_of=table.text_of[is_kept[table.items]]
        )
    return replace(
        parts,
        graph=graph,
        first_edge=count_edges_before(graph.indptr, graph.indices),
        first_link=first_link,
        link_names=tags(parts.link_names),
        link_id_of=parts.link_id_of[is_kept] if len(parts.link_id_of) else parts.link_id_of,
        group_links=tags(parts.group_links),
        link_attributes=table,
        known_hash=None,
    )
