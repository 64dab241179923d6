"""Keeps the downs that the log does not show in a file, for a restart.

The file is lines of JSON: the version and the number of parts, and then each part.
"""

import logging
import os
from functools import partial
from pathlib import Path

import msgspec

from vfco_daemon.core.feeds.memory import AlertMemory, Downs, Memory
from vfco_daemon.core.messages import Event, encode
from vfco_daemon.service.intake import store_events
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)

_VERSION = 1
# Encoding more in one call would hold the event loop.
_DOWNS_IN_A_PART = 2_000


class _Head(msgspec.Struct):
    version: int
    parts: object = None


class _OtherVersionError(ValueError):
    pass


class FeedNote:
    """A note that cannot be read may have had a failure, so it puts `source` in doubt."""

    def __init__(self, file: Path, memory: Memory | AlertMemory, source: str, replica: Replica):
        self._file, self._memory, self._source, self._replica = file, memory, source, replica
        self._saved = memory.version
        self._is_foreign = self._has_failed = False
        # The doubt, until the log has it.
        self._doubt: str | None = None
        replica.on_install.append(self._report)

    async def restore(self) -> None:
        try:
            for part in await in_thread(partial(_read, self._file)):
                self._memory.restore(part)
        except FileNotFoundError:
            pass
        except (OSError, ValueError) as error:
            _log.error("cannot read a feed's note", extra={"file": self._file, "error": error})
            self._is_foreign = isinstance(error, _OtherVersionError)
            self._doubt = f"downs may be lost, since {self._file.name} cannot be read: {error}"
            self._saved = -1

    async def store_doubt(self) -> None:
        """Raises RequestError."""
        if self._doubt is not None:
            doubt = Event(source=self._source, doubt=self._doubt)
            await store_events(self._replica, [encode(doubt)])
            self._doubt = None
            self._report()

    async def save(self, at_end: bool) -> None:
        """Repeated downs change only their times, which are left for the end."""
        version = self._memory.version
        if self._doubt is not None or (version == self._saved and not at_end):
            return
        downs = self._memory.downs()
        if version == self._saved and not (downs.held or downs.passed_over):
            return
        try:
            await in_thread(partial(self._write, downs))
        except OSError as error:
            if not self._has_failed:
                extra = {"file": self._file, "error": error}
                _log.warning("cannot note a feed's downs for a restart", extra=extra)
            self._has_failed = True
        else:
            self._saved, self._has_failed = version, False

    def _write(self, downs: Downs) -> None:
        if self._is_foreign and self._file.exists():
            raise OSError("it has another version, and is left alone until you remove it")
        self._is_foreign = False
        starts = range(0, max(len(downs.held), len(downs.passed_over)), _DOWNS_IN_A_PART)
        draft = self._file.with_suffix(".draft")
        with draft.open("wb") as stream:
            stream.write(encode(_Head(_VERSION, len(starts))) + b"\n")
            for start in starts:
                some = slice(start, start + _DOWNS_IN_A_PART)
                stream.write(encode(Downs(downs.held[some], downs.passed_over[some])) + b"\n")
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(self._file)

    def _report(self) -> None:
        self._replica.report_feed_problem(self._file.name, self._doubt)


def _read(file: Path) -> list[Downs]:
    with file.open("rb") as lines:
        head = msgspec.json.decode(lines.readline(), type=_Head)
        if head.version != _VERSION:
            raise _OtherVersionError(
                f"it has version {head.version}, and this release reads version {_VERSION}"
            )
        parts = [*map(msgspec.json.Decoder(Downs).decode, lines)]
    if len(parts) != head.parts:
        raise ValueError("it breaks off")
    return parts
