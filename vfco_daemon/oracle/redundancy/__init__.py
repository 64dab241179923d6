"""How well the network is connected: margins, and the failures that would cut something off.

docs/redundancy-methods.md explains the methods.
"""

from vfco_daemon.oracle.redundancy.items import KINDS, Failure, Items
from vfco_daemon.oracle.redundancy.node_margins import at_risk, margins
from vfco_daemon.oracle.redundancy.ranking import Ranking, rank_failures

__all__ = ["KINDS", "Failure", "Items", "Ranking", "at_risk", "margins", "rank_failures"]
