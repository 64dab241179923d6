"""Runs blocking work off the event loop."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")


async def in_thread(work: Callable[[], _Result]) -> _Result:
    """Like `asyncio.to_thread`, but in a thread that the process does not wait for.

    A kernel cannot be interrupted, and preprocessing may take longer than a shutdown may.
    """
    loop = asyncio.get_running_loop()
    done: asyncio.Future[_Result] = loop.create_future()

    def settle(set_outcome: Callable[..., None], value: object) -> None:
        if not done.cancelled():
            set_outcome(value)

    def run() -> None:
        outcome: tuple[Callable[..., None], object]
        try:
            outcome = done.set_result, work()
        except Exception as error:
            outcome = done.set_exception, error
        with contextlib.suppress(RuntimeError):  # The loop has closed meanwhile.
            loop.call_soon_threadsafe(settle, *outcome)

    threading.Thread(target=run, daemon=True).start()
    return await done
