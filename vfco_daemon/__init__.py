"""Exact connectivity answers for a large network while its nodes and links fail."""

from importlib import import_module
from typing import TYPE_CHECKING

from vfco_daemon.errors import VfcoError

if TYPE_CHECKING:
    from vfco_daemon.oracle import Impact, Oracle, Paths, View
    from vfco_daemon.topology import Topology

__all__ = ["Impact", "Oracle", "Paths", "Topology", "VfcoError", "View"]

if not TYPE_CHECKING:

    def __getattr__(name):
        """Loaded on first use, so that a command which only talks to a daemon needs no numpy."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(
            import_module(".topology" if name == "Topology" else ".oracle", __name__), name
        )

    def __dir__():
        return sorted({*globals(), *__all__})
