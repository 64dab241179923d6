"""How well the network is connected: margins, and the failures that would cut something off.

docs/redundancy-methods.md explains the methods.
"""

from vfco_daemon.oracle.redundancy.node_margins import at_risk, margins

__all__ = ["at_risk", "margins"]
