"""Tells a message that is delivered again from a new one, by the times that a port has had."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from vfco_daemon.core.feeds.memory import MOST_REMEMBERED
from vfco_daemon.core.feeds.order import is_older, own_time
from vfco_daemon.core.feeds.readings import Reading

_DOWNS_REMEMBERED = 8


class _Past(Struct, gc=False):
    """The last down since the last up, and the last of those without a believed time."""

    down: Reading | None = None
    undated: Reading | None = None
    down_times: tuple[float, ...] = ()
    up_time: float = -math.inf


Pasts: TypeAlias = dict[tuple[str, str | None, object], _Past]
_NO_PAST = _Past()


class Redeliveries:
    """`dates_are_unique` says that a new down never has the time of one that has ended."""

    def __init__(self, *, dates_are_unique: bool) -> None:
        self._dates_are_unique = dates_are_unique
        self._pasts: Pasts = {}

    def sift(self, readings: Sequence[Reading], now: float) -> tuple[list[Reading], Pasts]:
        """Leaves out what was heard before and is outdated. `remember` the rest once stored."""
        kept = []
        pasts: Pasts = {}
        for reading in readings:
            key, time = (reading.device, reading.port, reading.series), own_time(reading, now)
            stored = self._pasts.get(key, _NO_PAST)
            past = pasts.get(key, stored)
            if reading.down:
                times = past.down_times
                if time is not None and time not in times:
                    times = (*times, time)[-_DOWNS_REMEMBERED:]
                elif time is not None and time < past.up_time and self._dates_are_unique:
                    continue
                pasts[key] = _Past(reading, past.undated if time else reading, times, past.up_time)
            elif past.down is None or not is_older(reading, past.down, now):
                if time is not None and (undated := past.undated):
                    # A body that comes again has both the down and its up.
                    came_together = undated is not stored.undated and undated.sent == reading.sent
                    if time <= past.up_time and not came_together:
                        continue
                    if -math.inf < max((past.up_time, *past.down_times)) <= time:
                        # It is new, so it is dated by the clock that dated the down.
                        reading = replace(reading, time=None)
                pasts[key] = _Past(
                    None, None, past.down_times, max(past.up_time, time or -math.inf)
                )
            kept.append(reading)
        return kept, pasts

    def remember(self, pasts: Pasts) -> None:
        if len(self._pasts) > MOST_REMEMBERED:
            self.forget()
        self._pasts |= pasts

    def forget(self) -> None:
        self._pasts = {}
