"""Decides when to tell people that something was cut off or came back, and what to say."""

import math
from collections import deque
from dataclasses import dataclass

from xxhash import xxh3_128_hexdigest

from vfco_daemon.core.failures.holds import Holds
from vfco_daemon.core.failures.state import link_names
from vfco_daemon.core.messages import AsOf, Border, Item, Notice, encode
from vfco_daemon.core.notices.outages import NO_NODES, Outage, find_outage, union, without
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.api import Oracle
from vfco_daemon.oracle.view import View
from vfco_daemon.wording import listed

# A change that repeats one of the last ten minutes waits four times longer each time.
_FLAP_MEMORY_SECONDS = 600.0
_FLAP_FACTOR = 4.0
_LONGEST_FLAP_WAIT_SECONDS = 120.0
_KEYS_REMEMBERED = 1_000
_NAMES_IN_SUMMARY = 3


@dataclass(frozen=True)
class NoticeSettings:
    """A notice waits until failures have stood still for `settle_seconds`, but no longer than
    `max_delay_seconds`. It lists at most `max_names` of anything."""

    settle_seconds: float = 1.0
    max_delay_seconds: float = 10.0
    max_names: int = 100


DEFAULT_NOTICES = NoticeSettings()


class Notifier:
    """Compares the present with what was last announced, once it has settled.

    Until `due`, a poll costs nothing that grows with the outage.
    """

    def __init__(self, settings: NoticeSettings, oracle: Oracle, view: View, holds: Holds) -> None:
        self.due = math.inf
        self._settings = settings
        self._announced = find_outage(oracle, view, holds, NO_NODES)
        self._view = view
        # The view that cut off most since the last comparison, to catch a brief outage.
        self._worst = view
        self._deadline = math.inf
        self._polled_at = self._sent_at = -math.inf
        self._recent: list[tuple[float, str]] = []
        self._digests: deque[str] = deque(maxlen=_KEYS_REMEMBERED)

    def poll(self, oracle: Oracle, view: View, holds: Holds, as_of: AsOf) -> Notice | None:
        now, settings = as_of.time, self._settings
        if oracle.topology is not self._announced.topology:
            self._announced = self._announced.renamed(oracle.topology)
            self._worst = view
        if view is not self._view:
            self._view = view
            if view.num_cut_off > self._worst.num_cut_off:
                self._worst = view
            self._deadline = min(self._deadline, now + settings.max_delay_seconds)
            self.due = min(self._deadline, now + settings.settle_seconds)
        elif now < self._polled_at and self.due != math.inf:
            # A clock that was set back must not hold a notice for as long.
            self.due = min(self.due, now + settings.max_delay_seconds)
        self._polled_at = now
        if now < self.due:
            return None
        self.due = self._deadline = math.inf

        before = self._announced
        after = find_outage(oracle, view, holds, before.lost)
        cut_off = without(after.lost, before.lost)
        restored = without(before.lost, after.lost)
        brief = NO_NODES
        if self._worst is not view:
            brief = without(
                self._worst.cut_off_indices(), before.lost, after.lost, view.failed_indices()
            )
        notice = None
        if len(cut_off) or len(restored) or len(brief):
            restored = union(restored, brief)
            change = xxh3_128_hexdigest(cut_off.tobytes() + b"|" + restored.tobytes())
            if now < (allowed := self._allowed_at(change, now)):
                self.due = allowed
                return None
            self._sent_at = now
            self._recent.append((now, change))
            earlier = _with_failures(before, self._worst, brief) if len(brief) else before
            notice = self._notice(earlier, after, cut_off, restored, change, as_of)
        self._announced, self._worst = after, view
        return notice

    def _allowed_at(self, change: str, now: float) -> float:
        self._recent = [sent for sent in self._recent if 0 <= now - sent[0] < _FLAP_MEMORY_SECONDS]
        repeats = sum(seen == change for _, seen in self._recent)
        if not repeats:
            return now
        wait = self._settings.settle_seconds * _FLAP_FACTOR ** min(repeats, 20)
        return min(self._sent_at, now) + min(wait, _LONGEST_FLAP_WAIT_SECONDS)

    def _notice(
        self,
        before: Outage,
        after: Outage,
        cut_off: Array,
        restored: Array,
        change: str,
        as_of: AsOf,
    ) -> Notice:
        nodes, links = after.border(cut_off)
        old_nodes, old_links = before.border(restored)
        # When the bordering failures began tells one outage from its repeat, and is read from the
        # log, so replicas agree on it. Where that is not known, the offsets have to serve.
        times = [after.nodes[node] for node in nodes] + [after.links[link] for link in links]
        times += [before.nodes[node] for node in old_nodes]
        times += [before.links[link] for link in old_links]
        dated = bool(times) and all(map(math.isfinite, times))
        occasion = times if dated else sorted(as_of.offsets.items())

        most, names = self._settings.max_names, after.topology.names
        causes = self._border(after, nodes, links)
        recovered = self._border(
            after,
            [node for node in old_nodes if node not in after.nodes],
            [link for link in old_links if link not in after.links],
        )
        parts = []
        if len(cut_off):
            parts.append(_clause(names.take(cut_off[:_NAMES_IN_SUMMARY]), len(cut_off), "cut off"))
            parts[-1] += f" by {_names_in(causes)}" if causes.count else ""
        if len(restored):
            parts.append(_clause(names.take(restored[:_NAMES_IN_SUMMARY]), len(restored), "back"))
            parts[-1] += f", as {_names_in(recovered)} recovered" if recovered.count else ""
        return Notice(
            key=self._key([as_of.topology, change, occasion]),
            summary="; ".join(parts),
            cut_off=names.take(cut_off[:most]),
            cut_off_count=len(cut_off),
            causes=causes,
            restored=names.take(restored[:most]),
            restored_count=len(restored),
            recovered=recovered,
            total_cut_off_count=len(after.lost),
            as_of=as_of,
        )

    def _key(self, facts: object) -> str:
        """Even if a source gives two outages one time, the second must not pass for a copy."""
        digest = xxh3_128_hexdigest(encode(facts))
        self._digests.append(digest)
        return xxh3_128_hexdigest(encode([digest, self._digests.count(digest)]))

    def _border(self, outage: Outage, nodes: list[int], links: list[int]) -> Border:
        most, topology = self._settings.max_names, outage.topology
        return Border(
            topology.names.take(nodes[:most]),
            link_names(topology, links[:most]),
            len(nodes) + len(links),
        )


def _with_failures(outage: Outage, view: View, lost: Array) -> Outage:
    """Adds a brief outage, whose failures have come and gone, and so have no date."""
    return Outage(
        outage.topology,
        union(outage.lost, lost),
        dict.fromkeys(view.failed_indices().tolist(), math.nan) | outage.nodes,
        dict.fromkeys(view.failed_link_indices().tolist(), math.nan) | outage.links,
    )


def _clause(names: list[str], count: int, state: str) -> str:
    return f"{listed(names, count, ' and ')} {'is' if count == 1 else 'are'} {state}"


def _names_in(border: Border) -> str:
    items: list[Item] = [*border.nodes, *border.links][:_NAMES_IN_SUMMARY]
    names = [
        item if isinstance(item, str) else f"the link {item[0]} to {item[1]}" for item in items
    ]
    return listed(names, border.count, " and ")
