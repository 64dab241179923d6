"""Exact connectivity answers for a large network while its nodes and links fail."""

from importlib import import_module
from typing import TYPE_CHECKING

from vfco_daemon.errors import VfcoError

if TYPE_CHECKING:
    from vfco_daemon.oracle.analysis.impact import Impact
    from vfco_daemon.oracle.api import Oracle
    from vfco_daemon.oracle.view import View
    from vfco_daemon.topology import Topology

__all__ = ["Impact", "Oracle", "Topology", "VfcoError", "View"]

# Loaded on first use, so that a command which only talks to a daemon starts without numpy.
_HOMES = {
    "Impact": "vfco_daemon.oracle.analysis.impact",
    "Oracle": "vfco_daemon.oracle.api",
    "Topology": "vfco_daemon.topology",
    "View": "vfco_daemon.oracle.view",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
