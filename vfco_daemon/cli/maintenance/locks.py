"""Keeps two runs of the same work on one machine apart."""

import argparse
import fcntl
import os
from pathlib import Path
from typing import Self

from xxhash import xxh3_64_hexdigest

from vfco_daemon.cli import connection
from vfco_daemon.errors import ArgumentError


class LockedError(ArgumentError):
    """Another run has the file."""


def state_path(folder: str, arguments: argparse.Namespace, *work: object) -> Path:
    """The same for the same work on the same daemon."""
    url = connection.daemon_url(arguments).removeprefix("http://").rstrip("/")
    base = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    return Path(base, folder, xxh3_64_hexdigest(ascii([url, *work]).encode()))


class LockedFile:
    """Commands inherit `descriptor`, so after a `kill -9` the lock lasts as long as any of them."""

    def __init__(self, path: Path, work: str) -> None:
        self.path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("a+b", buffering=0)
        self.descriptor = self._file.fileno()
        if not self._lock():
            self._file.close()
            raise LockedError(f"{work} is running already, or a command of it is: {path} is locked")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Closing would leave the lock with any process that a command left behind.
        fcntl.flock(self._file, fcntl.LOCK_UN)
        self._file.close()

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)

    def _lock(self) -> bool:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        # The last holder may have finished, and removed the file, since it was opened.
        return os.fstat(self.descriptor).st_nlink > 0
