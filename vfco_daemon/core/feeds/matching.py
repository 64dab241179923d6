"""What a monitor's device and port mean in the topology."""

import enum
from collections.abc import Callable
from functools import lru_cache

from vfco_daemon.core.messages import Item
from vfco_daemon.topology import Topology
from vfco_daemon.wording import quoted, quoted_list

PORT_LABEL = "ifName"

_DEVICES_REMEMBERED = 1 << 16


class Match(enum.Enum):
    KNOWN = "known"
    NO_LINK = "no_link"
    """The device is known, and this port of it carries no link."""
    IGNORED = "ignored"
    UNKNOWN = "unknown"


class Matcher:
    """Matches as the failure state will. It reads the topology alone, in any thread."""

    def __init__(self, topology: Topology, is_ignored: Callable[[Item], bool]) -> None:
        self.topology = topology
        self._is_ignored = is_ignored
        self.node = lru_cache(_DEVICES_REMEMBERED)(self._find)

    def of(self, topology: Topology) -> "Matcher":
        return Matcher(topology, self._is_ignored)

    def _find(self, device: str) -> int | None:
        find = self.topology.find if self._is_ignored(device) else self.topology.find_loosely
        return find(device)

    def match(self, device: str, port: str | None) -> Match:
        node = self.node(device)
        if port is None:
            if node is not None:
                return Match.KNOWN
            return Match.IGNORED if self._is_ignored(device) else Match.UNKNOWN
        if node is not None:
            return Match.KNOWN if self.topology.port_links(node, port) else Match.NO_LINK
        item = f"{device}:{port}"
        if self.topology.find_links(item):
            return Match.KNOWN
        is_ignored = self._is_ignored(device) or self._is_ignored(item)
        return Match.IGNORED if is_ignored else Match.UNKNOWN

    def carries_no_link(self, device: str, port: str) -> bool:
        return self.match(device, port) is Match.NO_LINK

    def no_port_matches(self, device: str, reported: list[str]) -> str:
        node = self.node(device)
        ports = [] if node is None else self.topology.ports(node)
        has = f"has {quoted_list(ports, 3)}" if ports else "names no ports of it"
        return (
            f"none of the ports that {quoted(device)} has reported carries a link, so they are"
            f" passed over: it reported {quoted_list(reported, 3)}, and the topology {has}"
        )
