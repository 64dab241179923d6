"""Which names of one node or link may end each other's failures. All may, but for two kinds.

A loose name may be another machine's. And where a link runs over several cables, the repair of one
says nothing of the others. A recovery under such a name ends no failure but its own.
"""

from collections.abc import Iterable
from typing import NamedTuple

from vfco_daemon.core.failures.entries import LINK, Target
from vfco_daemon.core.messages import Item
from vfco_daemon.topology import Topology


class Voice(NamedTuple):
    """A failure under one of `own` stands, unless the last word under any of `heard` ends it."""

    own: list[Item]
    heard: list[Item]


def voices_on(
    topology: Topology, target: Target, exact: list[Item], loose: Iterable[Item] = ()
) -> list[Voice]:
    kind, index = target
    cables: list[Item] = []
    if kind == LINK and isinstance(index, int) and topology.has_several_cables(index):
        cables = [
            item for item in exact if type(item) is str and not topology.is_end_of(index, item)
        ]
    whole = [item for item in exact if item not in cables]
    return [Voice(whole, whole), *(Voice([item], [*whole, item]) for item in (*cables, *loose))]
