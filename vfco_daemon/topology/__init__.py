"""A network's nodes, links and groups by name, and the files that describe them."""

from vfco_daemon.topology.model import Group, Selection, Topology
from vfco_daemon.topology.readers.load import FORMATS

__all__ = ["FORMATS", "Group", "Selection", "Topology"]
