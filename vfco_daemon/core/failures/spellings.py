"""Which names of one node or link may end each other's failures. All may, but for two kinds.

A loose name may be another machine's. And where a link runs over several cables, the repair of one
says nothing of the others. A recovery under such a name ends no failure but its own.
"""

from collections.abc import Iterable
from typing import NamedTuple

from vfco_daemon.core.failures.entries import LINK, Target
from vfco_daemon.core.messages import Item
from vfco_daemon.topology import Topology


class Voice(NamedTuple):
    """A failure under one of `own` stands, unless the last word under any of `heard` ends it."""

    own: list[Item]
    heard: list[Item]


def voices_on(
    topology: Topology, target: Target, exact: list[Item], loose: Iterable[Item] = ()
) -> list[Voice]:
    kind, index = target
    cables: list[Item] = []
    if kind == LINK and isinstance(index, int) and topology.has_several_cables(index):
        cables = [item for item in exact if not is_whole_link(topology, index, item)]
    whole = [item for item in exact if item not in cables]
    return [Voice(whole, whole), *(Voice([item], [*whole, item]) for item in (*cables, *loose))]


def is_whole_link(topology: Topology, link: int, item: Item) -> bool:
    return not isinstance(item, str) or topology.is_end_of(link, item)


def whole_link_names(topology: Topology, link: int) -> list[Item]:
    """The ports at a link's ends that carry no other."""
    return [
        f"{topology.names[node]}:{port}"
        for node in topology.link_nodes(link)
        for port in topology.ports(node)
        if topology.port_links(node, port) == (link,)
    ]
