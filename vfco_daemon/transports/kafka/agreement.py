"""Says when the replicas that share the requests would not give the same answers.

Each joins the consumer group with a digest of what its answers rest on. The group's leader sends
all the digests to every member, along with its partitions.
"""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec
from aiokafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor
from xxhash import xxh3_64_hexdigest

from vfco_daemon.oracle import Oracle
from vfco_daemon.service.replica import Replica

_log = logging.getLogger(__name__)

Basis = dict[str, str]
"""By setting, a digest of its value."""


class Agreement:
    """aiokafka's default assignor under its own name, so that older replicas can be members."""

    name = RoundRobinPartitionAssignor.name

    def __init__(self, replica: Replica) -> None:
        self._replica = replica
        self._basis: Basis = {}
        self._differs = False

    def update(self) -> bool:
        """Returns whether the topology has changed since the last call."""
        if not self._replica.is_ready:
            return False
        oracle = self._replica.oracle
        if oracle.topology.hash == self._basis.get("topology"):
            return False
        self._basis = self._basis_of(oracle)
        return True

    def metadata(self, topics: Iterable[str]) -> Any:
        metadata = RoundRobinPartitionAssignor.metadata(topics)
        metadata.user_data = msgspec.json.encode(self._basis)
        return metadata

    def assign(self, cluster: Any, members: Mapping[str, Any]) -> Any:
        bases = [_decode(member.user_data, Basis) or {} for member in members.values()]
        assignments = RoundRobinPartitionAssignor.assign(cluster, members)
        for assignment in assignments.values():
            assignment.user_data = msgspec.json.encode(bases)
        return assignments

    def on_assignment(self, assignment: Any) -> None:
        if not (bases := _decode(assignment.user_data, list[Basis])):
            return
        values = {name: {each[name] for each in bases if name in each} for name in self._basis}
        differences = [name for name, seen in values.items() if len(seen) > 1]
        if differences:
            _log.warning(
                "replicas differ, so a request's answer depends on which of them takes it",
                extra={
                    "differences": ", ".join(differences),
                    "topology": self._basis["topology"],
                    "topologies": ", ".join(sorted(values["topology"])),
                },
            )
        elif self._differs:
            _log.info("replicas agree again")
        self._differs = bool(differences)

    def _basis_of(self, oracle: Oracle) -> Basis:
        settings = self._replica.settings
        choices = {
            "terminals": sorted(oracle.terminals),
            "required_sources": sorted(settings.expected_sources.items()),
            "unknown_names": settings.unknown_names,
            "ignore_names": sorted(settings.ignore_names),
        }
        digests = {name: xxh3_64_hexdigest(ascii(each).encode()) for name, each in choices.items()}
        return {"topology": oracle.topology.hash, **digests}


def _decode(data: bytes | None, kind: Any) -> Any:
    """None from a release that sends nothing, or something else."""
    try:
        return msgspec.json.decode(data or b"", type=kind)
    except ValueError:
        return None
