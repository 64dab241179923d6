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
    for link in sorted(links, key=lambda link: (details[link].count(""), link)):
        if details[link] in fuller:
            cables[fuller[details[link]]].append(link)
            continue
        cables[link] = []
        for part in product(*({detail, ""} for detail in details[link])):
            fuller.setdefault(part, link)
    # Each end may know its own port by name, and the other's only by address.
    near = [link for link in cables if _is_half(link, link.port_a, link.port_b)]
    far = [link for link in cables if _is_half(link, link.port_b, link.port_a)]
    # Which is which cannot be told, and need not be: the port of an echo names no link.
    for cable, echo in zip(near, far, strict=False):
        cables[cable] += echo, *cables.pop(echo)
    return cables


def _details(link: Link) -> tuple[str, ...]:
    ports = name_key(link.port_a), name_key(link.port_b)
    if not any(ports):
        ports = link.port_a.lower(), link.port_b.lower()
    return *ports, link.id, link.key


def _is_half(link: Link, own: str, other: str) -> bool:
    return not link.id and not link.key and bool(name_key(own)) and is_mac(other)
