"""Wires the parts into a process: start, signals, reload and shutdown."""

from typing import TYPE_CHECKING

from vfco_daemon.daemon.preprocessing import oracle_for, read_topology

__all__ = ["check", "oracle_for", "read_topology", "run"]

if TYPE_CHECKING:
    from vfco_daemon.daemon.lifecycle import check, run
else:

    def __getattr__(name):
        """Commands that only read a topology should not pay for importing the servers."""
        if name not in __all__:
            raise AttributeError(name)
        from vfco_daemon.daemon import lifecycle

        return getattr(lifecycle, name)
