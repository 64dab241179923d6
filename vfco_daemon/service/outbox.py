"""Delivers notices in order, with bounded retries and bounded memory."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence

from vfco_daemon.errors import VfcoError
from vfco_daemon.metrics import Metrics

_log = logging.getLogger(__name__)

Deliver = Callable[[bytes, bytes], Awaitable[None]]

_CAPACITY = 100
_ATTEMPT_SECONDS = 10.0
_PAUSES_SECONDS = (0.5, 1, 2, 4, 8, 15, 30)


class Outbox:
    """The notices on their way to one destination. A slow destination delays no other."""

    def __init__(
        self,
        destination: str,
        deliver: Deliver,
        metrics: Metrics,
        pauses: Sequence[float] = _PAUSES_SECONDS,
    ) -> None:
        self._destination = destination
        self._deliver = deliver
        self._metrics = metrics
        self._pauses = pauses
        self._queue: asyncio.Queue[tuple[bytes, bytes]] = asyncio.Queue(_CAPACITY)

    def put(self, key: bytes, value: bytes) -> None:
        if self._queue.full():
            # The newest notice is the one that tells how things stand.
            self._queue.get_nowait()
            self._finish("too many notices are waiting")
        self._queue.put_nowait((key, value))

    async def run(self) -> None:
        while True:
            key, value = await self._queue.get()
            problem = await self._attempt(key, value)
            for pause in self._pauses:
                if problem is None:
                    break
                await asyncio.sleep(pause)
                problem = await self._attempt(key, value)
            self._finish(problem)

    async def drain(self) -> None:
        await self._queue.join()

    async def _attempt(self, key: bytes, value: bytes) -> str | None:
        try:
            async with asyncio.timeout(_ATTEMPT_SECONDS):
                await self._deliver(key, value)
        except TimeoutError:
            return f"no answer in {_ATTEMPT_SECONDS:g} s"
        except VfcoError as error:
            return str(error)
        except Exception as error:
            # No receiver may stop the daemon. The error's text could hold a secret address.
            return f"an unexpected {type(error).__name__}"
        return None

    def _finish(self, problem: str | None) -> None:
        self._queue.task_done()
        self._metrics.notices.add(self._destination, "sent" if problem is None else "failed")
        if problem is not None:
            _log.error(
                "a notice was not delivered",
                extra={"destination": self._destination, "error": problem},
            )
