"""The unbreakable decomposition: a tree of bags that no k failures can split evenly."""

from vfco_daemon.oracle.shortcut.decomposition.builder import decompose
from vfco_daemon.oracle.shortcut.decomposition.tree import (
    MAX_ADHESION,
    MAX_K,
    UNCERTIFIED_ABOVE,
    Decomposition,
)

__all__ = ["MAX_ADHESION", "MAX_K", "UNCERTIFIED_ABOVE", "Decomposition", "decompose"]
