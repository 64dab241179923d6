"""Compares the present with what was last announced, and writes the notice.

This is the work that grows with the outage. It reads nothing that changes, so any thread may do it.
"""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from msgspec import UNSET
from xxhash import xxh3_128_hexdigest

from vfco_daemon.core.messages import AsOf, Notice, encode
from vfco_daemon.core.notices.brief import Peaks
from vfco_daemon.core.notices.outages import Moment, Outage, find_outage
from vfco_daemon.core.notices.phrases import Named, clause
from vfco_daemon.core.notices.reloads import Orphans, carried_over
from vfco_daemon.core.terms import DEFAULT_SERVICE
from vfco_daemon.graph.index_sets import EMPTY, union, without
from vfco_daemon.native.arrays import Array
from vfco_daemon.oracle.incidents import Failures
from vfco_daemon.oracle.view import View

# A change that repeats one of the last ten minutes waits four times longer each time.
_FLAP_MEMORY_SECONDS = 600.0
_FLAP_FACTOR = 4.0
_LONGEST_FLAP_WAIT_SECONDS = 120.0
_KEYS_REMEMBERED = 1_000


@dataclass(frozen=True)
class Postponed:
    """Nothing was announced. Compare again at `until`."""

    until: float


@dataclass(frozen=True)
class _Change:
    """`causes` border `cut_off`. `new_causes` border only what was lost already."""

    before: Outage
    after: Outage
    cut_off: Array
    restored: Array
    causes: Failures
    new_causes: Failures

    def digest(self) -> str:
        parts = [self.cut_off, self.restored]
        if self.new_causes:
            parts += [self.new_causes.nodes, self.new_causes.links]
        return xxh3_128_hexdigest(b"|".join(part.tobytes() for part in parts))


class Observation(NamedTuple):
    """What one comparison found. It has a `change` if it made a `notice`."""

    moment: Moment
    as_of: AsOf
    outage: Outage
    change: _Change | None
    notice: Notice | None


class Observer(Protocol):
    """Is told the baseline, and then, in the comparison's thread, what each one found."""

    def begin(self, baseline: Moment, as_of: AsOf) -> None: ...
    def observe(self, observation: Observation) -> None: ...


class Comparer:
    """Remembers what was announced. It serves one thread at a time."""

    def __init__(
        self, baseline: Moment, settle_seconds: float, max_names: int, service: str | None = None
    ) -> None:
        self._service = service
        self.orphans = Orphans()
        self.observer: Observer | None = None
        self._announced: Moment | Outage = baseline
        self._settle_seconds = settle_seconds
        self._max_names = max_names
        self._sent_at = -math.inf
        self._recent: list[tuple[float, str]] = []
        self._digests: deque[str] = deque(maxlen=_KEYS_REMEMBERED)

    def compare(self, present: Moment, peaks: Peaks, as_of: AsOf) -> Notice | Postponed | None:
        """`peaks` has the views that may have cut off most since the last comparison."""
        present = present.narrowed()
        before, now = self._last_announced(present), as_of.time
        after = find_outage(present, before.lost)
        orphans = self.orphans.after(before, after, present.holds)
        after = orphans.added_to(after)
        brief, worst = EMPTY, peaks.worst(present.view)
        if worst is not present.view:
            brief = without(worst.cut_off_indices(), before.lost, after.lost, after.failures.nodes)
            brief = after.own(brief)
        cut_off = without(after.lost, before.lost)
        restored = union(without(before.lost, after.lost), brief)
        causes = after.causes(cut_off)
        new_causes = after.causes(after.lost) - before.causes(before.lost) - causes
        change = notice = None
        if len(cut_off) or len(restored) or new_causes:
            earlier = _with_failures(before, worst, brief) if len(brief) else before
            change = _Change(earlier, after, cut_off, restored, causes, new_causes)
            digest = change.digest()
            if now < (allowed := self._allowed_at(digest, now)):
                return Postponed(allowed)
            notice = self._notice(change, as_of)
            self._sent_at = now
            self._recent.append((now, digest))
        self._announced, self.orphans = after, orphans
        if self.observer:
            self.observer.observe(Observation(present, as_of, after, change, notice))
        return notice

    def _last_announced(self, present: Moment) -> Outage:
        outage = self._announced
        if isinstance(outage, Moment):
            outage = find_outage(outage.narrowed(), EMPTY)
        if outage.topology is not present.oracle.topology:
            outage, self.orphans = carried_over(outage, self.orphans, present.holds)
            outage = replace(outage, is_for=present.is_for)
            outage = replace(outage, lost=outage.own(outage.lost))
        self._announced = outage
        return outage

    def _allowed_at(self, change: str, now: float) -> float:
        self._recent = [sent for sent in self._recent if 0 <= now - sent[0] < _FLAP_MEMORY_SECONDS]
        repeats = sum(seen == change for _, seen in self._recent)
        if not repeats:
            return now
        wait = self._settle_seconds * _FLAP_FACTOR ** min(repeats, 20)
        return min(self._sent_at, now) + min(wait, _LONGEST_FLAP_WAIT_SECONDS)

    def _notice(self, change: _Change, as_of: AsOf) -> Notice:
        before, after, most = change.before, change.after, self._max_names
        topology, cut_off, restored = after.topology, change.cut_off, change.restored
        still_down = set(after.groups)
        groups_up = [group for group in before.groups if group not in still_down]

        def down(failures: Failures) -> Named:
            return Named(topology, failures, after.groups)

        def up(failures: Failures) -> Named:
            return Named(topology, failures - after.failures, groups_up)

        old_causes, still = before.causes(restored), without(after.lost, cut_off)
        parts = []
        if len(cut_off):
            by = down(change.causes).phrase(" by {}")
            parts.append(clause(topology, cut_off, "cut off") + by)
        if len(restored):
            parts.append(
                clause(topology, restored, "back") + up(old_causes).phrase(", as {} recovered")
            )
        if change.new_causes:
            by = down(change.new_causes).phrase(" by {}")
            beyond = without(after.beyond(change.new_causes), cut_off)
            parts.append(clause(topology, beyond, "still cut off") + by)
            replaced = before.causes(still) - old_causes
            parts[-1] += up(replaced).phrase(", though {} recovered")
            old_causes |= replaced
        situation = "nothing is cut off"
        if len(after.lost):
            by = down(after.causes(after.lost)).phrase(" by {}")
            situation = clause(topology, after.lost, "cut off") + by
        causes = change.causes | change.new_causes
        times = _times(after, causes) + _times(before, old_causes)
        # The prefix is for people, and for consumers that know nothing of services.
        prefix = "" if self._service in (None, DEFAULT_SERVICE) else f"{self._service}: "
        return Notice(
            service=self._service or UNSET,
            summary=prefix + "; ".join(parts),
            cut_off=topology.names.take(cut_off[:most]),
            cut_off_count=len(cut_off),
            causes=down(causes).border(most),
            restored=topology.names.take(restored[:most]),
            restored_count=len(restored),
            recovered=up(old_causes).border(most),
            total_cut_off_count=len(after.lost),
            as_of=as_of,
            still_cut_off=topology.names.take(still[:most]),
            situation=situation,
            key=self._key(prefix + change.digest(), times, as_of),
        )

    def _key(self, change: str, times: list[float], as_of: AsOf) -> str:
        # When the bordering failures began tells one outage from its repeat, and is read from the
        # log, so replicas agree on it. Where that is not known, the offsets have to serve.
        dated = bool(times) and all(map(math.isfinite, times))
        occasion = times if dated else sorted(as_of.offsets.items())
        digest = xxh3_128_hexdigest(encode([as_of.topology, change, occasion]))
        # Even if a source gives two outages one time, the second must not pass for a copy.
        self._digests.append(digest)
        return xxh3_128_hexdigest(encode([digest, self._digests.count(digest)]))


def _times(outage: Outage, failures: Failures) -> list[float]:
    return outage.nodes.of(failures.nodes) + outage.links.of(failures.links)


def _with_failures(outage: Outage, view: View, lost: Array) -> Outage:
    """Adds a brief outage, whose failures have come and gone, and so have no date."""
    return replace(
        outage,
        failures=outage.failures | Failures.of_view(view),
        unreachable=union(outage.unreachable, lost),
        lost=union(outage.lost, lost),
    )
