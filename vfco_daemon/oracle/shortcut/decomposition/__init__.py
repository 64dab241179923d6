"""The unbreakable decomposition: a tree of bags that no k failures can split evenly."""

from vfco_daemon.oracle.shortcut.decomposition.tree import UNCERTIFIED_ABOVE, Decomposition

__all__ = ["UNCERTIFIED_ABOVE", "Decomposition"]
