"""What a new topology changes, and which standing failures it has no place for."""

from collections.abc import Iterator, Sequence

from msgspec.structs import asdict

from vfco_daemon.core.failures.entries import GROUP, LINK, Entries, holds_down
from vfco_daemon.core.failures.meanings import indices_of, link_names
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.messages import DEFAULT_LIMIT, Difference, Item, ReloadReply
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.topology import Topology


def describe_reload(
    holds: Snapshot, tables: Sequence[tuple[Entries, ...]], oracle: Oracle, dry_run: bool
) -> ReloadReply:
    """`holds` and `tables` are those of the topology in service, and `oracle` is the new one."""
    old, new = holds.topology, oracle.topology
    lost = sorted(
        {item for kind, item in _standing(holds, tables) if _is_lost(old, new, kind, item)}, key=str
    )
    return ReloadReply(
        **asdict(difference_of(old, oracle, DEFAULT_LIMIT)),
        dry_run=dry_run,
        lost_failures=lost[:DEFAULT_LIMIT],
        lost_failures_count=len(lost),
        warnings=list(new.warnings),
    )


def difference_of(old: Topology, oracle: Oracle, limit: int) -> Difference:
    new = oracle.topology
    added, removed = new.lacking_in(old), old.lacking_in(new)
    return Difference(
        changed=old.hash != new.hash,
        topology=new.hash,
        nodes=new.num_nodes,
        links=new.num_links,
        terminals=len(oracle.terminals),
        added_nodes=new.names.take(added.nodes[:limit]),
        added_nodes_count=len(added.nodes),
        removed_nodes=old.names.take(removed.nodes[:limit]),
        removed_nodes_count=len(removed.nodes),
        added_links=link_names(new, added.links[:limit].tolist()),
        added_links_count=len(added.links),
        removed_links=link_names(old, removed.links[:limit].tolist()),
        removed_links_count=len(removed.links),
    )


def _standing(holds: Snapshot, tables: Sequence[tuple[Entries, ...]]) -> Iterator[tuple[int, Item]]:
    """The failures that count now, spelt as their sources spelt them."""
    for table in tables:
        for kind, entries in enumerate(table):
            for source, items in entries.items():
                for item, slots in items.items():
                    if holds_down(slots):
                        targets = holds.targets(kind, item)
                        is_held = any(holds.is_held(source, (kind, each)) for each in targets)
                        if is_held and holds.is_known(kind, targets[0]):
                            yield kind, item


def _is_lost(old: Topology, new: Topology, kind: int, item: Item) -> bool:
    """Also if the name has passed to another node or link, as an address may."""
    if kind == GROUP:
        return item not in new.groups
    return _nodes_meant(old, kind, item) != _nodes_meant(new, kind, item)


def _nodes_meant(topology: Topology, kind: int, item: Item) -> set[str]:
    """The node, or the links' ends."""
    indices = indices_of(topology, kind, item, loosely=True)
    nodes = (end for each in indices for end in topology.link_nodes(each))
    return set(topology.names.take(nodes if kind == LINK else indices))
