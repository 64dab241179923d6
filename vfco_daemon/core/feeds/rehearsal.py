"""What readings would mean in a topology, for a person who sets a feed up."""

from collections.abc import Sequence
from typing import NamedTuple

from vfco_daemon.core.failures.meanings import link_names
from vfco_daemon.core.feeds.feed import Feed
from vfco_daemon.core.feeds.matching import Match, Matcher
from vfco_daemon.core.feeds.order import believed_time
from vfco_daemon.core.feeds.readings import Reading
from vfco_daemon.wording import counted, item_name


class Rehearsed(NamedTuple):
    """`means` has the node or the links, as the topology names them."""

    state: str
    kind: str
    name: str
    source: str
    time: float | None
    match: str
    means: list[str]
    outcome: str


def rehearse(
    feed: Feed, readings: Sequence[Reading], matcher: Matcher, now: float
) -> tuple[list[Rehearsed], list[str]]:
    """Each reading as if it were news, and some warnings."""
    found = [_rehearsed(feed, reading, matcher) for reading in readings]
    matched = set()
    unmatched: dict[str, dict[str, None]] = {}
    for reading, each in zip(readings, found, strict=True):
        if reading.port and each.match == Match.KNOWN.value:
            matched.add(reading.device)
        elif reading.port and each.match == Match.NO_LINK.value:
            unmatched.setdefault(reading.device, {})[reading.port] = None
    warnings = [
        matcher.no_port_matches(device, list(ports))
        for device, ports in unmatched.items()
        if device not in matched
    ]
    dated = (each for each in readings if each.time is not None)
    if misdated := sum(believed_time(each, now) is None for each in dated):
        warnings.append(
            f"the time is before 2001 or in the future in {counted(misdated, 'message')};"
            " check the sender's clock, and `time_unit`"
        )
    return found, warnings


def _rehearsed(feed: Feed, reading: Reading, matcher: Matcher) -> Rehearsed:
    match, topology = matcher.match(reading.device, reading.port), matcher.topology
    means = []
    if match is Match.KNOWN and reading.port is not None:
        links = topology.find_links_loosely(reading.item)
        means = [item_name(link) for link in link_names(topology, links)]
    elif match is Match.KNOWN and (node := matcher.node(reading.device)) is not None:
        means = [topology.names[node]]
    state, kind = "down" if reading.down else "up", "node" if reading.port is None else "link"
    outcome = "passed_over" if match in (Match.NO_LINK, Match.IGNORED) else state
    source = feed.source(reading.device)
    return Rehearsed(state, kind, reading.item, source, reading.time, match.value, means, outcome)
