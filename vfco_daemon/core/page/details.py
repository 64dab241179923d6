"""What the page tells about nodes, links and groups."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from vfco_daemon.core.page.messages import (
    Details,
    DetailsQuestion,
    Entry,
    Named,
    Names,
    NamesQuestion,
    Neighbour,
    Status,
    Terminals,
)
from vfco_daemon.core.queries.long_lists import names_of
from vfco_daemon.core.queries.stopping import stop_if_unwanted
from vfco_daemon.errors import UnknownNameError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology


def title(topology: Topology, node: int) -> str:
    """A label stands alone only if it means this node and no other."""
    name, label = topology.names[node], topology.label(node)
    if not label or label == name:
        return str(name)
    return label if topology.find(label) == node else f"{label} ({name})"


def names(topology: Topology, question: NamesQuestion) -> Names:
    found = Names([], [])
    for name in question.nodes:
        stop_if_unwanted()
        if (node := topology.find(name)) is not None:
            is_leaf = len(topology.graph.neighbours(node)) < 2 or not _is_transit(topology, node)
            found.nodes.append(Named(name, title(topology, node), is_leaf))
    for name in question.links:
        stop_if_unwanted()
        if links := topology.find_links(name):
            u, v = topology.link_nodes(links[0])
            found.links.append((name, topology.names[u], topology.names[v]))
    return found


def details(view: View, question: DetailsQuestion) -> Details:
    name, limit = question.name, question.limit
    if question.kind == "link":
        return _link(view, view.topology.link_indices(name), name)
    if not isinstance(name, str):
        raise UnknownNameError(f"a {question.kind} has one name, not two")
    return (_node if question.kind == "node" else _group)(view, name, limit)


def _node(view: View, name: str, limit: int) -> Details:
    topology = view.topology
    node = topology.index(name)
    near, down = topology.graph.neighbours(node), set(view.failed_link_indices().tolist())
    # The ways onward matter more than the hosts, which would fill the first page.
    degrees = topology.graph.indptr[near + 1] - topology.graph.indptr[near]
    listed = near[np.argsort(-degrees, kind="stable")[:limit]]
    table = topology.link_tables()[0]
    return Details(
        entry=node_entries(view, [node])[0],
        terminal=node in view.terminal_indices,
        transit=_is_transit(topology, node),
        attributes=[*topology.node_attributes(node).items()],
        groups=topology.groups_with(nodes=[node]),
        neighbours=[
            Neighbour(entry, link_entries(topology, down, table.between(node, other)))
            for entry, other in zip(node_entries(view, listed), listed.tolist(), strict=True)
        ],
        count=len(near),
    )


def _link(view: View, links: Sequence[int], name: str | tuple[str, str]) -> Details:
    topology = view.topology
    each = link_entries(topology, set(view.failed_link_indices().tolist()), links)
    members = node_entries(view, topology.link_nodes(links[0]))
    members += [entry for entry in each if isinstance(entry.name, str) and entry.name != name]
    is_down = all(entry.status == "down" for entry in each)
    return Details(
        entry=Entry("link", name, "down" if is_down else "up"),
        groups=topology.groups_with(links=links),
        members=members,
        count=len(members),
    )


def _group(view: View, name: str, limit: int) -> Details:
    nodes, links = view.topology.group_indices(name)
    members = node_entries(view, nodes[:limit])
    down = set(view.failed_link_indices().tolist())
    members += link_entries(view.topology, down, links[: limit - len(members)])
    return Details(entry=Entry("group", name), members=members, count=len(nodes) + len(links))


def terminals(view: View) -> Terminals:
    nodes, pieces = view.terminal_indices, defaultdict(list)
    named = zip(
        names_of(view.topology, nodes), view.component_by_index(nodes).tolist(), strict=True
    )
    for name, piece in named:
        if piece >= 0:
            pieces[piece].append(name)
    return Terminals(sorted(pieces.values(), key=len, reverse=True))


def node_entries(view: View, nodes: Sequence[int] | Array) -> list[Entry]:
    def status(name: str) -> Status:
        if view.component(name) is None:
            return "down"
        return "cut_off" if view.is_cut_off(name) else "up"

    named = names_of(view.topology, np.asarray(nodes, np.int64))
    return [Entry("node", name, status(name)) for name in named]


def link_entries(topology: Topology, down: set[int], links: Sequence[int]) -> list[Entry]:
    return [Entry("link", topology.link_name(at), "down" if at in down else "up") for at in links]


def _is_transit(topology: Topology, node: int) -> bool:
    ends = topology.non_transit
    return bool(ends.searchsorted(node) == ends.searchsorted(node, "right"))
