"""Runs the user's commands, with no shell, and passes signals on to them."""

import asyncio
import contextlib
import os
import signal
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any, TypeVar

from vfco_daemon.errors import VfcoError

_Result = TypeVar("_Result")


class NotStartedError(VfcoError):
    """The command has done nothing."""


class Commands:
    """A signal cancels nothing but waits, so a request under way still gets its reply.

    Make it in the running loop.
    """

    def __init__(self) -> None:
        self.signal = 0
        self._signalled = asyncio.Event()
        self._running: set[asyncio.subprocess.Process] = set()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # `nohup` must keep its meaning.
            if signal.getsignal(number) is not signal.SIG_IGN:
                asyncio.get_running_loop().add_signal_handler(number, self._on_signal, number)

    async def run(
        self, words: Sequence[str], variables: Mapping[str, str], **options: Any
    ) -> str | None:
        """Returns how it failed, if it did."""
        if self.signal:
            raise NotStartedError("interrupted")
        try:
            process = await asyncio.create_subprocess_exec(
                *words, env={**os.environ, **variables}, **options
            )
        except (OSError, ValueError) as error:
            why = getattr(error, "strerror", error)
            raise NotStartedError(f"cannot run {words[0]}: {why}") from None
        self._running.add(process)
        if self.signal:
            _send(process, self.signal)
        status = await process.wait()
        self._running.remove(process)
        if status < 0:
            return f"the command was killed by signal {-status}"
        if status:
            return f"the command failed with status {status}"
        # One that catches the signal may stop halfway, and still exit with 0.
        return "the command was interrupted" if self.signal else None

    async def pause(self, seconds: float, *tasks: "asyncio.Task[Any]") -> None:
        """Ends early on a signal, or when one of the tasks ends."""
        signalled = asyncio.create_task(self._signalled.wait())
        await asyncio.wait(
            [signalled, *tasks], timeout=max(seconds, 0), return_when=asyncio.FIRST_COMPLETED
        )
        signalled.cancel()

    async def unless_signalled(self, work: Callable[[], Awaitable[_Result]]) -> _Result | None:
        task = asyncio.ensure_future(work())
        while not (task.done() or self.signal):
            await self.pause(3600, task)
        return None if task.cancel() else task.result()

    def _on_signal(self, number: int) -> None:
        self.signal = self.signal or number
        self._signalled.set()
        # The terminal sends Ctrl-C to the commands itself, and a second one often means "kill".
        if number != signal.SIGINT or not _is_in_foreground():
            for process in self._running:
                _send(process, number)


def _send(process: asyncio.subprocess.Process, number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        process.send_signal(number)


def _is_in_foreground() -> bool:
    for stream in range(3):
        with contextlib.suppress(OSError):
            return os.tcgetpgrp(stream) == os.getpgrp()
    return False
