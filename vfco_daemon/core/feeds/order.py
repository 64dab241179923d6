"""Which of two readings is the later, when the sender's clock cannot be trusted.

A new down always counts, whatever its time: nothing tells a late one from one whose clock was put
back. So time only ever keeps an up from ending a down.
"""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from vfco_daemon.core.failures.entries import MAX_LEAD_SECONDS
from vfco_daemon.core.feeds.readings import Outcome, Reading

# A device, and its port or None.
Key: TypeAlias = tuple[str, str | None]

# The year 2001. A clock that shows less was never set.
_EARLIEST = 1e9
# Times that differ by less may come from clocks that are merely inexact.
LEAST_JUMP_SECONDS = 300


def own_time(reading: Reading, now: float) -> float | None:
    """The sender's time, if it is believed."""
    return reading.time if reading.time is not None and _fault(reading.time, now) == 0 else None


def believed_time(reading: Reading, now: float) -> float | None:
    """A time that can stand in the log, beside those of other clocks."""
    for time in (reading.time, reading.sent):
        if time is not None and _fault(time, now) == 0:
            return time
    return None


def is_older(reading: Reading, other: Reading, now: float) -> bool:
    """Times from before and after a clock was set right, or was lost, prove nothing."""
    if reading.time is None or other.time is None or reading.time >= other.time:
        return False
    is_near = other.time - reading.time <= LEAST_JUMP_SECONDS
    return is_near or _fault(reading.time, now) == _fault(other.time, now)


def _fault(time: float, now: float) -> int:
    """-1 for a clock that is not set, 1 for one that runs ahead, and else 0."""
    return -1 if time < _EARLIEST else int(time > now + MAX_LEAD_SECONDS)


def last_words(readings: Sequence[Reading], now: float) -> tuple[list[Reading], Counter[Outcome]]:
    """One reading for each node and port, and the outcomes of the others."""
    last: dict[tuple[str, str | None, object], Reading] = {}
    # The latest up of those that were followed by a down, which may have come out of order.
    earlier_ups: dict[tuple[str, str | None, object], Reading] = {}
    late = 0
    for reading in readings:
        key = reading.device, reading.port, reading.series
        if (before := last.setdefault(key, reading)) is reading:
            continue
        # gnmic lists a notification's deletes after its updates, though they happen first.
        if reading.is_removal and reading.time is not None and reading.time == before.time:
            continue
        if before.down and is_older(reading, before, now):
            late += not reading.down
        elif reading.down:
            last[key] = reading
            if not before.down:
                earlier_ups[key] = before
        else:
            up = earlier_ups.get(key, reading) if before.down else before
            last[key] = up if is_older(reading, up, now) else reading
    words: dict[Key, Reading] = {}
    for reading in last.values():
        before = words.setdefault((reading.device, reading.port), reading)
        is_newer = reading.down == before.down and is_older(before, reading, now)
        if reading.down > before.down or is_newer:
            words[reading.device, reading.port] = reading
    counts: dict[Outcome, int] = {"late": late, "unchanged": len(readings) - len(words) - late}
    return list(words.values()), Counter(counts)
