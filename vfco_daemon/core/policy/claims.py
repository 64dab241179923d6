"""Drains by index: from the names in a request or a grant, and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from vfco_daemon.core.drain import Claim, Grant
from vfco_daemon.core.fields import Item, Link, Name
from vfco_daemon.graph.index_sets import EMPTY
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology


@dataclass(frozen=True, eq=False)
class Taken:
    """The ascending indices of what one drain takes down. One that is held has its `grant`."""

    nodes: Array = field(default_factory=lambda: EMPTY)
    links: Array = field(default_factory=lambda: EMPTY)
    accept: Array = field(default_factory=lambda: EMPTY)
    grant: Grant | None = None


def ordered(indices: Iterable[int]) -> Array:
    return np.array(sorted(set(indices)), np.int32)


def joined(arrays: Iterable[Array]) -> Array:
    return np.concatenate([EMPTY, *arrays], dtype=np.int32)


def are_live(view: View, nodes: Array) -> Array:
    return view.connected_by_index(nodes, nodes)


def resolve(
    topology: Topology,
    nodes: Iterable[Name] = (),
    links: Iterable[Link] = (),
    groups: Iterable[Name] = (),
    select: Sequence[Name] = (),
    accept: Sequence[Name] = (),
) -> Taken:
    found = [topology.group_indices(str(group)) for group in dict.fromkeys(groups)]
    if select:
        picked = topology.select(select)
        found.append((picked.nodes, picked.links))
    return Taken(
        ordered(chain(map(topology.index, nodes), *(each[0] for each in found))),
        ordered(chain(*map(topology.link_indices, links), *(each[1] for each in found))),
        ordered(topology.select(accept, links=False).nodes) if accept else EMPTY,
    )


def claim_of(taken: Taken, view: View) -> Claim:
    """`view` is of the whole network, and has the failures that the drain must not explain."""
    topology, failed = view.topology, view.failed_link_indices()
    is_near = np.isin(failed, taken.links)
    if len(failed):
        is_near |= np.isin(topology.link_ends[failed], taken.nodes).any(axis=1)

    def links(indices: Array) -> tuple[Item, ...]:
        names = map(topology.link_name, indices.tolist())
        # The order must outlast a reload that numbers the nodes otherwise.
        return tuple(
            sorted((n if isinstance(n, str) else (min(n), max(n)) for n in names), key=str)
        )

    def nodes(indices: Array) -> tuple[str, ...]:
        return tuple(sorted(topology.names.take(indices)))

    return Claim(
        nodes=nodes(taken.nodes),
        links=links(taken.links),
        accept=nodes(taken.accept),
        nodes_down=nodes(taken.nodes[~are_live(view, taken.nodes)]),
        links_down=links(failed[is_near]),
        topology=topology.hash,
    )


def lacking(topology: Topology, claim: Claim) -> list[Item]:
    """The items that the topology does not have."""
    nodes = [name for name in claim.nodes if topology.find(name) is None]
    return [*nodes, *(link for link in claim.links if not topology.find_links(link))]


class HeldDrains:
    """The grants against one topology. They are resolved at first use, in any thread."""

    def __init__(self, topology: Topology, grants: Sequence[Grant] = ()) -> None:
        self.topology, self.grants = topology, tuple(grants)

    @cached_property
    def taken(self) -> list[Taken]:
        return [
            Taken(
                self._nodes(g.claim.nodes),
                self._links(g.claim.links),
                self._nodes(g.claim.accept),
                g,
            )
            for g in self.grants
        ]

    def explained(
        self, nodes: Iterable[int], links: Iterable[int]
    ) -> tuple[dict[int, str], dict[int, str]]:
        """Those of these failed nodes and links that a drain explains, each with the drain's id."""
        by_node, by_link, at_node = self._explainers
        found = {}
        for link in links if self.grants else ():
            if link in by_link:
                found[link] = by_link[link]
                continue
            for end in self.topology.link_nodes(link):
                if end in at_node and link not in at_node[end][1]:
                    found[link] = at_node[end][0]
        return {node: by_node[node] for node in nodes if node in by_node}, found

    def explained_in(self, view: View) -> tuple[dict[int, str], dict[int, str]]:
        """As `explained`, of all that has failed in a view of the whole network."""
        nodes, links = joined(each.nodes for each in self.taken), view.failed_link_indices()
        if len(links):
            is_own = np.isin(links, joined(each.links for each in self.taken))
            links = links[is_own | np.isin(self.topology.link_ends[links], nodes).any(axis=1)]
        return self.explained(nodes[~are_live(view, nodes)].tolist(), links.tolist())

    @cached_property
    def _explainers(self) -> tuple[dict[int, str], dict[int, str], dict[int, tuple[str, set[int]]]]:
        by_node: dict[int, str] = {}
        by_link: dict[int, str] = {}
        at_node: dict[int, tuple[str, set[int]]] = {}
        for grant, each in zip(self.grants, self.taken, strict=True):
            nodes_down = set(self._nodes(grant.claim.nodes_down).tolist())
            links_down = set(self._links(grant.claim.links_down).tolist())
            by_node |= dict.fromkeys(set(each.nodes.tolist()) - nodes_down, grant.id)
            by_link |= dict.fromkeys(set(each.links.tolist()) - links_down, grant.id)
            at_node |= dict.fromkeys(each.nodes.tolist(), (grant.id, links_down))
        return by_node, by_link, at_node

    def _nodes(self, names: Sequence[str]) -> Array:
        found = map(self.topology.find, names)
        return ordered(index for index in found if index is not None) if names else EMPTY

    def _links(self, names: Sequence[Item]) -> Array:
        return ordered(chain(*map(self.topology.find_links, names))) if names else EMPTY
