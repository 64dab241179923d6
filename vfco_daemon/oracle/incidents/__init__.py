"""What is wrong in a view: which failures are causes, what lies behind them, and what to repair."""

from vfco_daemon.oracle.incidents.causes import NO_FAILURES, Failures, Incident, find_incident
from vfco_daemon.oracle.incidents.outages import Outage, split_outages
from vfco_daemon.oracle.incidents.repairs import Repair, Repairs, rank_repairs
from vfco_daemon.oracle.incidents.why import Explanation, explain

__all__ = [
    "NO_FAILURES",
    "Explanation",
    "Failures",
    "Incident",
    "Outage",
    "Repair",
    "Repairs",
    "explain",
    "find_incident",
    "rank_repairs",
    "split_outages",
]
