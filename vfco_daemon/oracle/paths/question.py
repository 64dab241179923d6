"""Turns a question about a view into one for `Flow`: disjoint paths between two sets of nodes."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from vfco_daemon.errors import ArgumentError
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.arguments import Name
from vfco_daemon.oracle.paths.answer import Paths
from vfco_daemon.oracle.paths.finder import finder_of
from vfco_daemon.oracle.paths.flow import TERMINALS
from vfco_daemon.topology import Topology
from vfco_daemon.wording import quoted


class State(Protocol):
    """The part of a view that is needed."""

    @property
    def topology(self) -> Topology: ...
    @property
    def terminal_indices(self) -> Array: ...
    def failed_indices(self) -> Array: ...
    def failed_link_indices(self) -> Array: ...


def find_paths(
    view: State, u: Name, v: Name | None = None, *, check: Callable[[], None] | None = None
) -> Paths:
    """The disjoint paths from u to v, or else to the terminals, and a smallest cut.

    Each path ends at a terminal of its own, unless only one is configured. A failed end has no
    paths, and an empty cut. No number of failures parts a live node from itself, so that is
    refused, as is a live terminal without v.

    It runs without the GIL. `check` is called before the search, and then after about every pass
    over the graph at the latest; what it raises ends the question.
    """
    topology = view.topology
    source = topology.index(u)
    target = TERMINALS if v is None else topology.index(v)
    terminals = view.terminal_indices if v is None else np.empty(0, np.int32)
    if v is None and not len(terminals):
        raise ArgumentError("there are no terminals to find paths to: name a second node")
    if len(terminals) == 1:
        target, terminals = int(terminals[0]), terminals[:0]

    failed = view.failed_indices()
    if source in failed or target in failed:
        nothing = np.empty(0, np.int32)
        return Paths(topology, nothing, np.zeros(1, np.int64), nothing, nothing)
    if source == target or source in terminals:
        what = "a terminal itself" if v is None else "both ends"
        name = quoted(topology.names[source])
        raise ArgumentError(f"{name} is {what}: name another node for the paths to end at")

    failed_links = view.failed_link_indices()
    direct = np.empty(0, np.int32)
    if target != TERMINALS:
        between = topology.find_links(topology.names.take((source, target)))
        direct = np.setdiff1d(np.array(between, np.int32), failed_links, assume_unique=True)
    dead_edges = topology.dead_edges(failed_links.tolist())

    finder = finder_of(topology)
    with finder.borrowed() as flow:
        flow.start(source, target, terminals, failed, dead_edges.reshape(-1))
        finder.maximise(flow, check)
        nodes, starts, cut = flow.finish(len(direct))
    return Paths(topology, nodes, starts, np.sort(cut), direct)
