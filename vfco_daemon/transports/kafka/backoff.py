"""Reports a lasting fault once, however often the work is tried again."""

import asyncio
import logging
from collections.abc import Callable

_log = logging.getLogger(__name__)

_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 1.0


class Backoff:
    """The retries of one activity, such as "read the failure topic"."""

    def __init__(self, activity: str, count: Callable[[], None]) -> None:
        self._activity = activity
        self._count = count
        self._cause: str | None = None
        self._pause = _FIRST_PAUSE_SECONDS

    def report(self, error: Exception) -> None:
        self._count()
        if str(error) != self._cause:
            self._cause = str(error)
            _log.warning("cannot %s", self._activity, extra={"error": self._cause})

    async def pause(self) -> None:
        """Waits before the next try, longer each time."""
        await asyncio.sleep(self._pause)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)

    def clear(self) -> None:
        if self._cause is not None:
            _log.info("can %s again", self._activity)
        self._cause = None
        self._pause = _FIRST_PAUSE_SECONDS


def first_error(error: Exception) -> Exception:
    return first_error(error.exceptions[0]) if isinstance(error, ExceptionGroup) else error
