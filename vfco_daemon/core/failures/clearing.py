"""Writes the events that end failures, whichever sources hold them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from vfco_daemon.core.failures.entries import GROUP, LINK, NODE, Target, written
from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.failures.meanings import indices_of, name_of
from vfco_daemon.core.failures.snapshot import Snapshot
from vfco_daemon.core.messages import Clear, Event, Item
from vfco_daemon.patterns import matcher


class Holders:
    """The sources that held or suspected each target. It spares a long `Clear` many searches."""

    def __init__(self, holds: Snapshot) -> None:
        self.topology = holds.topology
        self._unknown = holds.unknown
        self._sources: dict[Target, list[str]] = defaultdict(list)
        for source, target, _ in holds:
            self._sources[target].append(source)
        for source, suspected in holds.suspects.items():
            for target in suspected:
                self._sources[target].append(source)

    def completed(self, clear: Clear) -> Clear:
        """Adds by name what `unknown`, or `sources` alone, stands for."""
        named: tuple[list[Any], ...] = [*clear.nodes], [*clear.links], [*clear.groups]
        is_all, is_meant = not (any(named) or clear.unknown), _meant(clear)
        for target, sources in self._sources.items():
            is_wanted = is_all or (clear.unknown and target in self._unknown)
            if is_wanted and any(map(is_meant, sources)):
                named[target[0]].append(name_of(self.topology, target))
        return Clear(named[NODE], named[LINK], named[GROUP], sources=clear.sources)

    def of(self, targets: dict[Target, list[Item]]) -> Iterator[tuple[str, Target]]:
        return ((source, each) for each in targets for source in self._sources.get(each, ()))


def clearing_events(holds: Holds, clear: Clear, holders: Holders | None = None) -> list[Event]:
    """A recovery in the name of each source that holds or suspects one of these items.

    Each is dated just after that source's last word on the item. So it wins in every partition,
    whatever the clocks, and makes no later failure late.
    """
    events, is_meant = [], _meant(clear)
    for kind, items in ((NODE, clear.nodes), (LINK, clear.links), (GROUP, clear.groups)):
        meanings: dict[Target, list[Item]] = {}
        for item in dict.fromkeys(map(written, items)):
            for meaning in holds.targets(kind, item):
                meanings.setdefault((kind, meaning), []).append(item)
        if holders is not None and holders.topology is holds.topology:
            held = [pair for pair in holders.of(meanings) if holds.has(*pair)]
        else:
            held = holds.holders(meanings) if meanings else []
        latest: dict[tuple[str, Item], float] = {}
        for source, target in held:
            given = meanings[target] if is_meant(source) else ()
            for item in (name for each in given for name in _names(holds, source, target, each)):
                time = holds.latest_time(kind, source, target[1])
                latest[source, item] = max(time, latest.get((source, item), time))
        alike = defaultdict(list)
        for (source, item), time in latest.items():
            alike[source, time].append(item)
        for (source, time), recovered in alike.items():
            event = Event(source=source, ts=math.nextafter(time, math.inf))
            setattr(event, ("up", "links_up", "groups_up")[kind], recovered)
            events.append(event)
    return events


def _names(holds: Holds, source: str, target: Target, item: Item) -> list[Item]:
    """Those under which to end a source's hold on a target, when `item` is cleared."""
    (kind, index), topology = target, holds.topology
    if not indices_of(topology, kind, item):
        return [item] if holds.has_failure(kind, source, item) else []
    if kind != LINK or not isinstance(index, int) or not topology.has_several_cables(index):
        return [item]
    # A cable's id speaks for that cable alone, and a port for the whole link.
    for node in topology.link_nodes(index):
        for port in topology.ports(node):
            if topology.port_links(node, port) == (index,):
                return [item, f"{topology.names[node]}:{port}"]
    seen = holds.spellings_seen(source, target)
    return [item, *(each for each in seen if holds.targets(kind, each) == (index,))]


def _meant(clear: Clear) -> Callable[[str], object]:
    return matcher(clear.sources or ["*"])
