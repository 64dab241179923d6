"""Which of the links that a file lists between two nodes are one cable, listed again."""

import re
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from vfco_daemon.topology.ports import port_key

_MAC = re.compile(
    r"(?:mac[ :]*|0x)?"
    r"(?:(?:[\da-f]{1,2}[-: ]){5}[\da-f]{1,2}|(?:[\da-f]{2}\.){5}[\da-f]{2}"
    r"|(?:[\da-f]{4}[-.: ]){2}[\da-f]{4}|[\da-f]{6}[-: ]?[\da-f]{6})",
    re.IGNORECASE,
)


class Link(NamedTuple):
    """Links that are equal are one link. The ends are in the order of their names."""

    a: str
    b: str
    port_a: str
    port_b: str
    id: str
    key: str

    @classmethod
    def between(cls, a: str, b: str, port_a: str, port_b: str, id: str, key: str) -> "Link":
        return cls(a, b, port_a, port_b, id, key) if a < b else cls(b, a, port_b, port_a, id, key)

    @property
    def end_names(self) -> tuple[str, str]:
        a, b, port_a, port_b, _, _ = self
        return f"{a}:{port_a}" if port_a else a, f"{b}:{port_b}" if port_b else b

    @property
    def port_names(self) -> list[str]:
        a, b, port_a, port_b, _, _ = self
        return [f"{node}:{port}" for node, port in ((a, port_a), (b, port_b)) if port]


def is_mac(port: str) -> bool:
    """LLDP may give a MAC address in place of a port's name, and the same one for every port."""
    return len(port) > 10 and bool(_MAC.fullmatch(port))


@lru_cache(maxsize=4096)
def name_key(port: str) -> str:
    """As `port_key`, but empty where the text is no port's name."""
    return "" if is_mac(port) else port_key(port)


def cables_among(links: list[Link]) -> dict[Link, list[Link]]:
    """Each cable among the links of one edge, with the links that only repeat it.

    Counting those apart would keep the edge alive after its one real cable had failed.
    """
    fuller: dict[tuple[str, ...], Link] = {}
    cables: dict[Link, list[Link]] = {}
    details = {link: _details(link) for link in links}
    by_ports: dict[tuple[str, ...], Link] = {}
    for link in sorted(links, key=lambda link: (details[link].count(""), link)):
        # A port takes one cable, whatever ids a discovery tool gives to the reports of it.
        has_ports = name_key(link.port_a) and name_key(link.port_b)
        cable = fuller.get(details[link])
        cable = cable or (by_ports.setdefault(details[link][:2], link) if has_ports else link)
        if cable is link:
            cables[link] = []
        else:
            cables[cable].append(link)
        for part in product(*({detail, ""} for detail in details[link])):
            fuller.setdefault(part, cable)
    # Each end may know its own port by name, and the other's only by address or index.
    near = [link for link in cables if _is_half(link.port_a, link.port_b)]
    far = [link for link in cables if _is_half(link.port_b, link.port_a)]
    # Which is which cannot be told. The port of an echo then names no link, but its id would.
    if len(near) + len(far) > 2:
        near, far = ([link for link in side if not link.id] for side in (near, far))
    for cable, echo in zip(near, far, strict=False):
        cables[cable] += echo, *cables.pop(echo)
    return cables


def _details(link: Link) -> tuple[str, ...]:
    ports = name_key(link.port_a), name_key(link.port_b)
    if not any(ports):
        ports = link.port_a.lower(), link.port_b.lower()
    return *ports, link.id, link.key


def _is_half(own: str, other: str) -> bool:
    is_index = other.isdigit() and len(other) > 2 and not own.isdigit()
    return bool(name_key(own)) and (is_mac(other) or is_index)
