"""A finding in words, for the text and the CSV alike."""

from collections.abc import Callable
from typing import TypeAlias

from vfco_daemon.cli.audit.report import Entry, Link
from vfco_daemon.topology import Topology
from vfco_daemon.wording import labelled

Naming: TypeAlias = Callable[[str], str]


def naming(topology: Topology) -> Naming:
    """Gives a node's name with its label."""
    return lambda name: labelled(name, {name: topology.label(topology.index(name)) or name})


def failed_items(entry: Entry, show: Naming) -> list[str]:
    """Each begins with its kind."""
    links = [f"link {_link(link, show)}" for link in entry.links]
    nodes = [f"node {show(name)}" for name in entry.nodes]
    return [*nodes, *links, *(f"group {name}" for name in entry.groups)]


def _link(link: Link, show: Naming) -> str:
    ends = " to ".join(map(show, link.ends))
    if not link.id:
        return ends
    # An id that is made of two ports says all.
    return link.id if all(f"{end}:" in link.id for end in link.ends) else f"{ends} ({link.id})"


def shares(entry: Entry) -> list[str]:
    """Each begins with its count."""
    return [
        f"{share.count:,} " + ("with none" if share.value is None else f"in {share.value}")
        for share in entry.newly_cut_off_by
    ]
