"""Wires the parts into a process: start, signals, reload and shutdown."""

from vfco_daemon.daemon.lifecycle import check, run
from vfco_daemon.daemon.preprocessing import read_topology

__all__ = ["check", "read_topology", "run"]
