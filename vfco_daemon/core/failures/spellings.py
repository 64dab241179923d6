"""Which names of one node or link may end each other's failures. All may, but for two kinds.

A loose name may be another machine's. And where a link runs over several cables, the repair of one
says nothing of the others. A recovery under such a name ends no failure but its own.
"""

from typing import NamedTuple

from vfco_daemon.core.failures.entries import LINK, Target
from vfco_daemon.core.messages import Item
from vfco_daemon.topology import Topology


class Voice(NamedTuple):
    """A failure under one of `own` stands, unless the last word under any of `heard` ends it."""

    own: list[Item]
    heard: list[Item]


class SpellingsApart:
    """The names of those two kinds that have been seen, each with its kind of item."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self.loose: set[Target] = set()
        # A link's own id is that of one of its cables. These name the others.
        self.cables: set[Target] = set()

    def voices(self, target: Target, spellings: list[Item]) -> list[Voice]:
        kind, index = target
        loose = [item for item in spellings if (kind, item) in self.loose]
        cables = [item for item in spellings if (kind, item) in self.cables]
        apart = {*loose, *cables}
        rest = [item for item in spellings if item not in apart]
        whole = rest
        if kind == LINK and cables and isinstance(index, int):
            whole = [item for item in rest if item != self._topology.link_id(index)]
        return [
            Voice(rest, rest),
            *(Voice([item], [*rest, item]) for item in loose),
            *(Voice([item], [*whole, item]) for item in cables),
        ]
