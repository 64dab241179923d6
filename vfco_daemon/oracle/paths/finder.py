"""What the questions about one topology share, and the order in which they search.

On a long graph, such as one of roads, a search between distant ends covers much of the graph. So
it is given up early, and the next few are guided by a coarse map. A guide changes only the order
of a search, so the answer is exact whatever the map says.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from weakref import WeakKeyDictionary

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.paths.flow import DONE, PAUSED, TOO_FAR, Flow
from vfco_daemon.oracle.paths.guide import Guide
from vfco_daemon.oracle.paths.regions import Regions
from vfco_daemon.topology import Topology

# A search goes too far once it has scanned this many arcs and is this many steps long. Small
# networks, and those in which all is near, never need the map.
MAX_WORK = 1 << 14
MAX_DEPTH = 32
REGION_SIZE = 256
# A guided search finds one path, so those that find many at once must take over.
MAX_GUIDED = 8

MAX_IDLE = 2


class Finder:
    """Safe to share between threads. An answer does not depend on the questions before it."""

    def __init__(self, topology: Topology) -> None:
        # Not the topology itself, which must be free to go.
        self._graph = topology.graph
        self._non_transit = topology.non_transit
        self._regions: Regions | None = None
        self.idle: list[Flow] = []

    @contextmanager
    def borrowed(self) -> Iterator[Flow]:
        """Scratch memory. What an exception leaves half used is dropped."""
        try:
            flow = self.idle.pop()
        except IndexError:
            flow = Flow(self._graph.indptr, self._graph.indices, self._non_transit)
        yield flow
        if len(self.idle) < MAX_IDLE:
            self.idle.append(flow)

    def maximise(self, flow: Flow, check: Callable[[], None] | None) -> None:
        outcome, guided = PAUSED, 0
        while outcome != DONE:
            if check is not None:
                check()
            if guided == MAX_GUIDED:
                outcome = flow.advance(sys.maxsize, sys.maxsize)
            elif guided or outcome == TOO_FAR:
                outcome = flow.advance_by(self._guide_to(flow.free_ends()))
                guided += 1
            else:
                outcome = flow.advance(MAX_WORK, MAX_DEPTH)

    def _guide_to(self, ends: Array) -> Guide:
        if self._regions is None:
            self._regions = Regions(self._graph, self._non_transit, REGION_SIZE)
        return Guide(self._regions.region_of, self._regions.steps_to(ends))


_FINDERS: WeakKeyDictionary[Topology, Finder] = WeakKeyDictionary()


def finder_of(topology: Topology) -> Finder:
    return _FINDERS.get(topology) or _FINDERS.setdefault(topology, Finder(topology))
