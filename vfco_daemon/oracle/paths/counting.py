"""Counts the disjoint paths from sets of nodes to the terminals, many under one set of failures."""

from collections.abc import Callable

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.paths.finder import finder_of
from vfco_daemon.oracle.paths.flow import TERMINALS
from vfco_daemon.topology import Topology


class PathCounter:
    """`failed_links` are ascending and distinct. For `check`, see `find_paths`."""

    def __init__(
        self,
        topology: Topology,
        terminals: Array,
        failed: Array,
        failed_links: Array,
        check: Callable[[], None] | None = None,
    ) -> None:
        self._topology, self._check = topology, check
        self._failed, self._failed_links = failed, failed_links
        self._links = topology.link_tables()[0]
        self._dead_ends = self._links.dead_edges(failed_links.tolist()).reshape(-1)
        is_lone = len(terminals) == 1
        self._target, self._terminals = (
            (int(terminals[0]), terminals[:0]) if is_lone else (TERMINALS, terminals)
        )
        self._is_hopeless = is_lone and self._target in failed

    def count(self, sources: Array) -> int:
        """From these live nodes, taken as one. None of them may be a terminal."""
        if self._is_hopeless:
            return 0
        direct, sources = 0, sources.astype(np.int32)
        if self._target != TERMINALS:
            links = [at for u in sources.tolist() for at in self._links.between(u, self._target)]
            direct = len(links) and int(np.isin(links, self._failed_links, invert=True).sum())
        finder = finder_of(self._topology)
        with finder.borrowed() as flow:
            flow.start(sources[0], self._target, self._terminals, self._failed, self._dead_ends)
            if len(sources) > 1:
                flow.join_sources(sources)
            finder.maximise(flow, self._check)
            return len(flow.finish(direct)[1]) - 1
