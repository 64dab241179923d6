"""The disjoint paths between two nodes or to the terminals, and a smallest cut as their proof."""

from vfco_daemon.oracle.paths.answer import Paths
from vfco_daemon.oracle.paths.question import find_paths

__all__ = ["Paths", "find_paths"]
