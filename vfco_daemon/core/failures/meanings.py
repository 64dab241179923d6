"""What a name in an event means in a topology, and what to call that."""

from collections.abc import Iterable

from vfco_daemon.core.failures.entries import LINK, NODE, Target, written
from vfco_daemon.core.messages import Item
from vfco_daemon.topology import Topology


def indices_of(
    topology: Topology, kind: int, item: Item, *, loosely: bool = False
) -> tuple[int, ...]:
    """The node or the links; nothing for a group, or for a name that is unknown or ambiguous."""
    if kind == LINK:
        return topology.find_links_loosely(item) if loosely else topology.find_links(item)
    if kind != NODE or not isinstance(item, str):
        return ()
    node = topology.find_loosely(item) if loosely else topology.find(item)
    return () if node is None else (node,)


def is_guess(topology: Topology, item: Item) -> bool:
    """Whether a loose name may well be another machine's, since its domain is not the node's."""
    names = (item,) if isinstance(item, str) else item
    return any(topology.is_in_other_domain(name.partition(":")[0]) for name in names)


def link_names(topology: Topology, links: Iterable[int]) -> list[Item]:
    """Each link's id, or else its two ends."""
    names: list[Item] = []
    for link in links:
        u, v = topology.link_nodes(link)
        names.append(topology.link_id(link) or written((topology.names[u], topology.names[v])))
    return names


def name_of(topology: Topology, target: Target) -> Item:
    kind, item = target
    if not isinstance(item, int):
        return item
    return topology.names[item] if kind == NODE else link_names(topology, [item])[0]
