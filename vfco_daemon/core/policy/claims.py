"""Drains by index: from the names in a request or a grant, and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from vfco_daemon.core.drain import Claim, Grant
from vfco_daemon.core.fields import Item, Link, Name
from vfco_daemon.graph.index_sets import without
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.view import View
from vfco_daemon.topology import Topology

EMPTY = np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class Taken:
    """The ascending indices of what one drain takes down. One that is held has its `grant`."""

    nodes: Array = field(default_factory=lambda: EMPTY)
    links: Array = field(default_factory=lambda: EMPTY)
    accept: Array = field(default_factory=lambda: EMPTY)
    grant: Grant | None = None
    # As in its claim.
    nodes_down: frozenset[int] = frozenset()
    links_down: frozenset[int] = frozenset()
    links_in_doubt: frozenset[int] = frozenset()


def ordered(indices: Iterable[int]) -> Array:
    return np.array(sorted(set(indices)), np.int32)


def joined(arrays: Iterable[Array]) -> Array:
    return np.concatenate([EMPTY, *arrays]).astype(np.int32, copy=False)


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


def claim_of(taken: Taken, view: View, returning: Taken) -> Claim:
    """`view` is of the whole network. Of its failures, `returning` may end with other drains."""
    topology, failed = view.topology, view.failed_link_indices()
    near = in_doubt = failed
    if len(failed):
        is_near = np.isin(topology.link_ends[failed], taken.nodes).any(axis=1)
        near = failed[is_near | np.isin(failed, taken.links)]
        in_doubt = np.intersect1d(near, returning.links)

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
        nodes_down=nodes(without(taken.nodes[~are_live(view, taken.nodes)], returning.nodes)),
        links_down=links(near),
        links_in_doubt=links(in_doubt),
        topology=topology.hash,
    )


def lacking(topology: Topology, claim: Claim) -> list[Item]:
    """The items that the topology does not have."""
    nodes = [name for name in claim.nodes if topology.find(name) is None]
    return [*nodes, *(link for link in claim.links if not topology.find_links(link))]


class HeldDrains:
    """The grants against one topology. They are resolved at first use, in any thread."""

    def __init__(
        self, topology: Topology, grants: Sequence[Grant] = (), earlier: "HeldDrains | None" = None
    ) -> None:
        self.topology, self.grants = topology, tuple(grants)
        is_alike = earlier is not None and earlier.topology is topology
        self._known: dict[str, Taken] = earlier._known if earlier and is_alike else {}

    @cached_property
    def taken(self) -> list[Taken]:
        self._known = {grant.id: self._resolved(grant) for grant in self.grants}
        return list(self._known.values())

    def _resolved(self, grant: Grant) -> Taken:
        if (known := self._known.get(grant.id)) and known.grant == grant:
            return known
        claim = grant.claim
        return Taken(
            self._nodes(claim.nodes),
            self._links(claim.links),
            self._nodes(claim.accept),
            grant,
            frozenset(self._nodes(claim.nodes_down).tolist()),
            frozenset(self._links(claim.links_down).tolist()),
            frozenset(self._links(claim.links_in_doubt).tolist()),
        )

    @cached_property
    def _holders(self) -> tuple[dict[int, Taken], dict[int, Taken]]:
        return (
            {node: each for each in self.taken for node in each.nodes.tolist()},
            {link: each for each in self.taken for link in each.links.tolist()},
        )

    def explained(
        self, nodes: Iterable[int], links: Iterable[int]
    ) -> tuple[dict[int, str], dict[int, str]]:
        """Those of these failed nodes and links that a drain explains, each with the drain's id."""
        by_node, by_link = self._holders
        own_nodes, own_links = {}, {}
        for node in nodes:
            if (each := by_node.get(node)) and each.grant and node not in each.nodes_down:
                own_nodes[node] = each.grant.id
        for link in links if self.grants else ():
            for each in (*map(by_node.get, self.topology.link_nodes(link)), by_link.get(link)):
                if each and each.grant and link not in each.links_down:
                    own_links[link] = each.grant.id
        return own_nodes, own_links

    def explained_in(self, view: View) -> tuple[dict[int, str], dict[int, str]]:
        """As `explained`, of all that has failed in a view of the whole network."""
        nodes, own_links = (np.fromiter(each, np.int32) for each in self._holders)
        if len(links := view.failed_link_indices()):
            is_near = np.isin(self.topology.link_ends[links], nodes).any(axis=1)
            links = links[is_near | np.isin(links, own_links)]
        return self.explained(nodes[~are_live(view, nodes)].tolist(), links.tolist())

    def are_whole(self, nodes: dict[int, str], links: dict[int, str]) -> bool:
        """Whether what is explained has every item of each drain that it has any of."""
        ids = {*nodes.values(), *links.values()}
        begun = [each for each in self.taken if each.grant and each.grant.id in ids]
        return nodes.keys() >= {*joined(each.nodes for each in begun).tolist()} and (
            links.keys() >= {*joined(each.links for each in begun if len(each.links)).tolist()}
        )

    def _nodes(self, names: Sequence[str]) -> Array:
        found = map(self.topology.find, names)
        return ordered(index for index in found if index is not None) if names else EMPTY

    def _links(self, names: Sequence[Item]) -> Array:
        return ordered(chain(*map(self.topology.find_links, names))) if names else EMPTY
