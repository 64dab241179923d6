"""Lists failures with their sources. Only those that are shown ever leave the arrays."""

import math
from typing import Literal, NamedTuple

import numpy as np

from vfco_daemon.core.failures.dates import Held
from vfco_daemon.core.failures.entries import GROUP, LINK, Target
from vfco_daemon.core.failures.meanings import name_of
from vfco_daemon.core.messages import Failure, Holder, Outage
from vfco_daemon.graph.index_sets import each, union
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents import Failures, Incident, split_outages
from vfco_daemon.oracle.incidents.causes import FAILED

KINDS: tuple[Literal["node", "link", "group"], ...] = ("node", "link", "group")

# Outages hold lists of their own, so `limit` alone would allow its square.
_MOST_OUTAGES = 100
_MOST_IN_AN_OUTAGE = 20


class Style(NamedTuple):
    """`outage_limit` replaces the caps on the outages and on their lists."""

    newest_first: bool = False
    outage_limit: int | None = None


PLAIN = Style()


class Listing:
    """Each target has a number: the nodes, then the links, then the groups and unknown names.

    Sources with the prefix `repeating` are overdue if last dated before `overdue_before`.
    """

    def __init__(
        self, held: Held, now: float, overdue_before: float, repeating: str, style: Style = PLAIN
    ) -> None:
        self._style = style
        self.held = held
        self._now, self._overdue_before, self._repeating = now, overdue_before, repeating
        self._topology = topology = held.holds.topology
        self._first_link = topology.num_nodes
        numbers = np.where(held.kinds == LINK, self._first_link, 0) + held.indices
        named = enumerate(sorted(held.named_rows, key=repr), self._first_link + topology.num_links)
        self._named = {target: number for number, target in named}
        for target, number in self._named.items():
            numbers[held.named_rows[target]] = number
        # The rows of the target `_numbers[i]` are `_rows[_starts[i]:_starts[i + 1]]`.
        self._rows = np.argsort(numbers)
        starts = np.flatnonzero(np.diff(numbers[self._rows], prepend=-1))
        self._numbers, self._starts = numbers[self._rows[starts]], np.append(starts, len(numbers))
        self._since = np.minimum.reduceat(held.since[self._rows], starts)
        self._members = {name: Failures.of_group(topology, name) for name in held.groups}

    def count_overdue(self) -> int:
        rows = each(np.flatnonzero(self.held.time < self._overdue_before))
        return sum(self.held.keys[row][0].startswith(self._repeating) for row in rows)

    def oldest(self, limit: int) -> tuple[list[Failure], int]:
        return self._oldest(np.arange(len(self._numbers)), limit), len(self._numbers)

    def outages(
        self, incident: Incident, limit: int, is_for: Array | None = None
    ) -> tuple[list[Outage], int]:
        wanted = self._style.outage_limit
        most_outages = wanted or min(limit, _MOST_OUTAGES)
        found, count = split_outages(incident, self.held.groups, most_outages)
        most, outages = wanted or min(limit, _MOST_IN_AN_OUTAGE), []
        bordering = self._groups_with(_causes_of(incident))
        for outage in found:
            groups = [name for name in bordering if self._members[name] & outage.causes]
            places = self._places(self._of_groups(groups)), self._places(self._of(outage.causes))
            causes = self._oldest(places[0], most)
            causes += self._oldest(places[1], most - len(causes))
            nodes = outage.unreachable
            if is_for is not None and not len(nodes := nodes[is_for[nodes]]):
                count -= 1
                continue
            names, behind = self._topology.names.take(nodes[:most]), incident.having(nodes, FAILED)
            outages.append(Outage(causes, sum(map(len, places)), names, len(nodes), len(behind)))
        return outages, count

    def others(self, incident: Incident, limit: int) -> tuple[list[Failure], int]:
        causes = _causes_of(incident)
        explained = self._of(causes), self._of_groups(self._groups_with(causes)), incident.behind
        places = np.flatnonzero(~np.isin(self._numbers, np.concatenate(explained), kind="table"))
        return self._oldest(self._sparing_routers(places, limit), limit), len(places)

    def _sparing_routers(self, places: Array, limit: int) -> Array:
        """Newest first, hosts that come and go would push all else out: it gets half the list."""
        if not self._style.newest_first or len(places) <= limit:
            return places
        numbers, starts = self._numbers[places], self._topology.graph.indptr
        is_host = numbers < self._first_link
        nodes = numbers[is_host]
        is_leaf = starts[nodes + 1] - starts[nodes] < 2
        is_host[is_host.copy()] = is_leaf | np.isin(nodes, self._topology.non_transit)
        spared = self._first(places[~is_host], limit // 2)
        rest = self._first(places[~np.isin(places, spared)], limit - len(spared))
        return np.concatenate((spared, rest))

    def _groups_with(self, failures: Failures) -> list[str]:
        return [name for name, members in self._members.items() if members & failures]

    def _of(self, failures: Failures) -> Array:
        return np.concatenate((failures.nodes, failures.links.astype(np.int64) + self._first_link))

    def _of_groups(self, names: list[str]) -> Array:
        return np.array([self._named[GROUP, name] for name in names], np.int64)

    def _places(self, numbers: Array) -> Array:
        """Of those that are held. One that has failed only through a group is not."""
        places = self._numbers.searchsorted(numbers)
        return np.compress(self._numbers.searchsorted(numbers, "right") > places, places)

    def _oldest(self, places: Array, limit: int) -> list[Failure]:
        return [self._failure(place) for place in each(self._first(places, limit))]

    def _first(self, places: Array, limit: int) -> Array:
        sign = -1 if self._style.newest_first else 1
        since = sign * self._since[places]
        if 0 < limit < len(places):
            last = np.partition(since, limit - 1)[limit - 1]
            places = np.concatenate((places[since < last], places[since == last][:limit]))
        return np.take(places, np.argsort(sign * self._since[places], kind="stable")[:limit])

    def _failure(self, place: int) -> Failure:
        holds, topology = self.held.holds, self._topology
        rows = self._rows[self._starts.item(place) : self._starts.item(place + 1)].tolist()
        keys = [self.held.keys[row] for row in rows]
        holders = sorted(map(self._holder, keys), key=lambda holder: (holder.since, holder.source))
        target = kind, item = keys[0][1]
        name, ends = name_of(topology, target), None
        if kind == LINK and isinstance(item, int) and isinstance(name, str):
            u, v = topology.link_nodes(item)
            ends = topology.names[u], topology.names[v]
        age = holders[0].age_seconds
        return Failure(KINDS[kind], name, holds.is_known(*target), age, holders, ends)

    def _holder(self, key: tuple[str, Target]) -> Holder:
        source, entry = key[0], self.held.holds.entries[key]
        is_overdue = entry.time < self._overdue_before and source.startswith(self._repeating)
        age = max(0.0, self._now - entry.since)
        return Holder(source, entry.since, age, finite(entry.until), is_overdue)


def _causes_of(incident: Incident) -> Failures:
    return Failures(*(union(pairs[0]) for pairs in incident.border))


def finite(time: float) -> float | None:
    return time if math.isfinite(time) else None
