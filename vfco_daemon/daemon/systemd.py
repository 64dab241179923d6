"""Tells systemd how the daemon is doing; see sd_notify(3). Elsewhere it does nothing."""

import asyncio
import logging
import os
import socket
import time
from collections.abc import Callable, Mapping

_log = logging.getLogger(__name__)

_LONGEST_BEAT_SECONDS = 1.0
_EXTENSION_MICROSECONDS = 30_000_000


class Supervisor:
    """The service manager that `NOTIFY_SOCKET` names."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        period = environment.get("WATCHDOG_USEC", "")
        is_ours = environment.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._watchdog_seconds = int(period) / 1e6 if period.isdecimal() and is_ours else 0.0
        self._is_busy = True
        self._status = ""

    def _tell_status(self, text: str) -> None:
        if text != self._status:
            self._status = text
            # A line break in the text would start another assignment.
            self._send("STATUS=" + " ".join(text.split())[:500])

    def ready(self) -> None:
        self._is_busy = False
        self._send("READY=1")

    def reloading(self) -> None:
        self._is_busy = True
        self._send(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._is_busy = False
        self._send("STOPPING=1")

    async def beat(self, status: Callable[[], str]) -> None:
        """Feeds the watchdog from the event loop, and asks for time while starting or reloading."""
        period = min(self._watchdog_seconds / 4 or _LONGEST_BEAT_SECONDS, _LONGEST_BEAT_SECONDS)
        while True:
            self._tell_status(status())
            if self._watchdog_seconds:
                self._send("WATCHDOG=1")
            if self._is_busy:
                self._send(f"EXTEND_TIMEOUT_USEC={_EXTENSION_MICROSECONDS}")
            await asyncio.sleep(period)

    def _send(self, message: str) -> None:
        if not self._address:
            return
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.settimeout(1)
                sender.sendto(message.encode(errors="replace"), self._address)
        except OSError as error:
            _log.warning("cannot notify systemd", extra={"error": error})
