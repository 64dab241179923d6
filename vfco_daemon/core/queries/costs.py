"""Tells from sizes alone whether a request is quick enough for the event loop."""

from msgspec import UNSET

from vfco_daemon.core.messages import CutRequest, Request
from vfco_daemon.errors import UnknownNameError
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View

# Each bound is worth about a millisecond, and a slice of Kafka requests has a few dozen.
MAX_QUICK_BYTES = 32 << 10
_MAX_QUICK_NAMES = 5_000
_MAX_QUICK_MICROSECONDS = 1_000
_MAX_QUICK_FAILURES = 500
_MAX_QUICK_NODES = 20_000
# What sizes do not foretell, such as a cut between two large pieces, is given up after so long.
MOST_MICROSECONDS = 2 * _MAX_QUICK_MICROSECONDS


def is_quick(oracle: Oracle, what_if_cost: int, request: Request, size: int) -> bool:
    """`size` is the request's length in bytes, which stands for the failures that it lists."""
    cost = what_if_cost + size // 8
    if request.limit > _MAX_QUICK_NAMES and oracle.topology.num_nodes > _MAX_QUICK_NAMES:
        return False
    if request.counts_all and request.assume_down and oracle.topology.num_nodes > _MAX_QUICK_NODES:
        return False
    if type(request) is CutRequest and request.select:
        return False
    if type(request) is CutRequest and request.groups is not UNSET:
        for group in request.groups:
            if cost > _MAX_QUICK_MICROSECONDS:
                break
            try:
                nodes, links = oracle.topology.group_indices(str(group))
            except UnknownNameError:
                break  # The answer ends here too.
            cost += len(nodes) + 2 * len(links)
    return cost <= _MAX_QUICK_MICROSECONDS and not request.is_slow


def is_quick_to_count(view: View, num_failures: int) -> bool:
    """Counting walks the failures, and finding what lies behind them all that is cut off."""
    if num_failures > _MAX_QUICK_FAILURES or view.what_if_cost > _MAX_QUICK_MICROSECONDS:
        return False
    if not num_failures:
        return True
    return len(view.topology.non_transit) < _MAX_QUICK_NODES and view.num_cut_off < _MAX_QUICK_NODES
