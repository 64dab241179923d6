"""The answer to `paths`. Names are looked up only when they are asked for."""

from functools import cached_property
from itertools import pairwise

from vfco_daemon.native.arrays import Array
from vfco_daemon.topology import Topology
from vfco_daemon.wording import counted


class Paths:
    """As many paths as can share no link, and no node but their ends; and as many items that,
    failing together, would part the ends. The paths show "at least", and the cut "at most".

    The cut has a link for each path that is one link between ends that cannot fail, and a node for
    each other path. Of several smallest cuts, it is any.
    """

    def __init__(
        self,
        topology: Topology,
        nodes: Array,
        starts: Array,
        cut_node_indices: Array,
        cut_link_indices: Array,
    ) -> None:
        """Path i is `nodes[starts[i]:starts[i + 1]]`."""
        self._topology = topology
        self._nodes = nodes
        self._starts = starts
        self.count = len(starts) - 1
        self.cut_node_indices = cut_node_indices
        self.cut_link_indices = cut_link_indices

    def __repr__(self) -> str:
        return f"<Paths: {counted(self.count, 'disjoint path')}>"

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        return sorted(pairwise(self._starts.tolist()), key=lambda span: span[1] - span[0])

    @cached_property
    def path_indices(self) -> list[Array]:
        return [self._nodes[start:stop] for start, stop in self._spans]

    @cached_property
    def paths(self) -> list[list[str]]:
        """Each from u, the shorter first. Parallel links between the ends each give the same."""
        names = self._topology.names.take(self._nodes)
        return [names[start:stop] for start, stop in self._spans]

    @cached_property
    def cut_nodes(self) -> list[str]:
        return self._topology.names.take(self.cut_node_indices)

    @cached_property
    def cut_links(self) -> list[str | tuple[str, str]]:
        """Each link's id, or else its two ends: what `fail` takes."""
        return [*map(self._topology.link_name, self.cut_link_indices.tolist())]
