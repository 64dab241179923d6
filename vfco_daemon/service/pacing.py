"""Keeps work that recurs to a small share of a core, by what it really costs."""

import time
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")


class Pace:
    """Work earns a rest `rest` times as long as the CPU time that it took.

    After a quiet while, `allowance` seconds of it earn none, so cheap work never waits.
    """

    def __init__(self, rest: float, allowance: float = 0.0) -> None:
        self._rest = rest
        self._credit = rest * allowance
        self._rested_at = 0.0

    def rest_left(self) -> float:
        return max(0.0, self._rested_at - self._credit - time.monotonic())

    def timed(self, work: Callable[[], _Result]) -> Callable[[], _Result]:
        """The same work, for a call in any thread, one at a time."""

        def run() -> _Result:
            started = time.thread_time()
            try:
                return work()
            finally:
                earned, now = self._rest * (time.thread_time() - started), time.monotonic()
                # Work that did not wait for its rest leaves no growing debt.
                self._rested_at = min(max(self._rested_at, now), now + self._credit) + earned

        return run
