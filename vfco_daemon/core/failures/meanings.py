"""What a name in an event means in a topology."""

from vfco_daemon.core.failures.entries import LINK, NODE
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
