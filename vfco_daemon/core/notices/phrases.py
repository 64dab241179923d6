"""Puts parts of an outage into names and words."""

import numpy as np

from vfco_daemon.core.failures.meanings import link_names
from vfco_daemon.core.messages import Border
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents import Failures
from vfco_daemon.oracle.incidents.causes import link_ends
from vfco_daemon.topology import Topology
from vfco_daemon.wording import listed

_NAMES_IN_SUMMARY = 3


class Named:
    """Failures as people know them: each of `groups` that has one of them stands for its own."""

    def __init__(self, topology: Topology, failures: Failures, groups: list[str]) -> None:
        self._topology = topology
        self._failures = failures
        self._groups = failures.groups_among(topology, groups)

    def border(self, most: int) -> Border:
        topology, failures = self._topology, self._failures
        return Border(
            topology.names.take(failures.nodes[:most]),
            link_names(topology, failures.links[:most].tolist()),
            len(failures),
            self._groups[:most],
        )

    def phrase(self, template: str) -> str:
        """The template with these in place of its braces; nothing if there are none."""
        topology, most = self._topology, _NAMES_IN_SUMMARY
        others = self._failures - Failures.of_groups(topology, self._groups)
        nodes, ends = others.nodes, link_ends(topology, others.links)
        # Parallel links would read alike, so they are named once.
        ends = ends[np.diff(ends, axis=0, prepend=-1).any(axis=1)]
        words = [f"the group {group}" for group in self._groups[:most]]
        words += topology.names.take(nodes[:most])
        for pair in ends[:most]:
            words.append("the link {} to {}".format(*sorted(topology.names.take(pair))))
        count = len(self._groups) + len(nodes) + len(ends)
        return template.format(listed(words[:most], count, " and ")) if count else ""


def clause(topology: Topology, nodes: Array, state: str) -> str:
    """For example "a and b are back"."""
    names = listed(topology.names.take(nodes[:_NAMES_IN_SUMMARY]), len(nodes), " and ")
    return f"{names} {'is' if len(nodes) == 1 else 'are'} {state}"
