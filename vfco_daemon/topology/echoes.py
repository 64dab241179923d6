"""Which of the links that a file lists between two nodes are one cable, listed again."""

from itertools import product
from typing import NamedTuple


class Link(NamedTuple):
    """Links that are equal are one link. The ends are in the order of their names."""

    a: str
    b: str
    port_a: str
    port_b: str
    id: str
    key: str


def cables_among(links: list[Link]) -> dict[Link, list[Link]]:
    """Each cable among the links of one edge, with the links that only repeat it.

    Counting those apart would keep the edge alive after its one real cable had failed.
    """
    fuller: dict[tuple[str, ...], Link] = {}
    cables: dict[Link, list[Link]] = {}
    for link in sorted(links, key=lambda link: (link.count(""), link)):
        if link[2:] in fuller:
            cables[fuller[link[2:]]].append(link)
            continue
        cables[link] = []
        for part in product(*({detail, ""} for detail in link[2:])):
            fuller.setdefault(part, link)
    return cables
