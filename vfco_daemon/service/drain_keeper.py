"""This replica's table of drains, and the log that it follows."""

import asyncio
import contextlib
import logging
import time
import uuid
from collections.abc import Callable, Iterable
from itertools import takewhile
from typing import Protocol

from vfco_daemon.core.drains.table import DrainRecord, DrainTable, Granted, encode_record
from vfco_daemon.service.log import LogError

_log = logging.getLogger(__name__)

_TRIES = 10
_LEAST_PATIENCE_SECONDS, _MOST_PATIENCE_SECONDS = 0.1, 5.0


class DrainLog(Protocol):
    """The ordered, durable log of drains. Each method raises LogError."""

    @property
    def may_be_behind(self) -> bool:
        """Whether a grant may have been acknowledged that is not read yet."""

    @property
    def grants_from(self) -> float:
        """The time of `time.monotonic` before which this replica writes no grant."""

    async def read(self) -> None:
        """Returns once the keeper has every record that was stored before the call."""

    async def write(self, value: bytes) -> None:
        """Stores a record, and reads up to it. After an error it may be stored or not."""

    async def note_epoch(self, epoch: int) -> None:
        """Notes it outside the log, unless that is done."""


class DrainKeeper:
    """`on_change` is called when the drains, or what is known of them, have changed."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.table = DrainTable()
        self.log: DrainLog | None = None
        self.unavailable: str | None = "this service keeps no drains"
        """Why none can be granted, where that leaves verdicts as they are."""
        self.wakes = 0
        self._on_change = on_change
        self._is_unread = False
        self._told: object = None
        self._changed = asyncio.Event()
        # For each write under way, its value and the offsets at which that was accepted.
        self._writes: dict[object, tuple[bytes, list[int]]] = {}
        # The ids that lost a race, in that order, each with the time until which others give way.
        self._losers: dict[str, float] = {}

    def follow(self, log: DrainLog) -> None:
        self.log, self.unavailable, self._is_unread = log, None, True
        self._tell()

    @property
    def stale_reason(self) -> str | None:
        if self.table.loss is not None and self.unavailable:
            return f"drains may be held that are not known ({self.unavailable})"
        if self.table.loss is not None:
            return (
                f"drains may be held that are not known ({self.table.loss}):"
                " see `vfco drains --help`"
            )
        return "the drains have not been read yet" if self._is_unread else None

    @property
    def may_be_behind(self) -> bool:
        return self.log is not None and self.log.may_be_behind

    def apply(self, records: Iterable[tuple[int, bytes | None]]) -> None:
        """For the log, which calls `commit` once it has reached its end."""
        for offset, value in records:
            record, is_accepted = self.table.apply(offset, value)
            for written, accepted in self._writes.values():
                if is_accepted and value == written:
                    accepted.append(offset)
            if isinstance(record, Granted) and not self._is_unread:
                self._note_race(record, is_accepted)
        self._tell()

    def commit(self, noted_epoch: int, unavailable: str | None = None) -> None:
        """The log is read to its end, or is `unavailable`."""
        self.table.expect(noted_epoch)
        self._is_unread, self.unavailable = False, unavailable
        self._tell()

    async def catch_up(self) -> None:
        if self.log is not None:
            await self.log.read()

    async def write(self, record: DrainRecord) -> bool:
        """Returns whether the fold accepted it. Raises LogError."""
        if self.log is None or self.unavailable:
            raise LogError(str(self.unavailable))
        key = object()
        value, accepted = self._writes[key] = encode_record(record), []
        try:
            await self.log.write(value)
        finally:
            del self._writes[key]
        return bool(accepted)

    async def open(self) -> bool:
        """Before a grant: gives an unused log its first snapshot, and has the epoch noted.

        Returns False if that took a while, so that the grant must be judged again.
        """
        assert self.log is not None
        was_open = self.table.epoch > 0
        if not was_open:
            await self.log.read()
            if not self.table.epoch:
                await self.write_snapshot()
        if not self.table.epoch:
            return False
        await self.log.note_epoch(self.table.epoch)
        if (wait := self.log.grants_from - time.monotonic()) > 0:
            await asyncio.sleep(wait)
        return was_open and wait <= 0

    async def write_snapshot(self) -> None:
        """It is void if another record gets in first, and then falls due again."""
        if self.table.loss is None:
            await self.write(self.table.snapshot(uuid.uuid4().hex))

    async def accept_loss(self) -> None:
        """Declares, for every replica, that the drains known here are all that are held."""
        assert self.log is not None
        for _ in range(_TRIES):
            if await self.write(self.table.snapshot(uuid.uuid4().hex, accept_loss=True)):
                _log.warning("a loss of drains is accepted", extra={"held": len(self.table.held)})
                await self.log.note_epoch(self.table.epoch)
                return
        raise LogError("other records kept getting in first; try again")

    def rivals(self, id: str) -> set[str]:
        """The drains that lost a race before this one did, and are being judged again."""
        now, earlier = time.monotonic(), takewhile(id.__ne__, self._losers)
        return {loser for loser in earlier if now < self._losers[loser]}

    def forget(self, id: str) -> None:
        self._losers.pop(id, None)

    async def wait_for_change(self, seconds: float) -> bool:
        changed = self._changed
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await changed.wait()
        return changed.is_set()

    def wake(self) -> None:
        self.wakes += 1
        self._changed.set()
        self._changed = asyncio.Event()

    def _note_race(self, record: Granted, is_accepted: bool) -> None:
        id, now = record.held.grant.id, time.monotonic()
        if is_accepted or id in self.table.held:
            self.forget(id)
            return
        # A loser that is then refused writes nothing, so nobody waits for it long.
        self._losers = {
            each: until for each, until in self._losers.items() if until > now or each == id
        }
        patience = min(_LEAST_PATIENCE_SECONDS + 2 * record.took, _MOST_PATIENCE_SECONDS)
        self._losers[id] = now + patience

    def _tell(self) -> None:
        present = self.table.changes, self._is_unread, self.unavailable
        if present != self._told:
            self._told = present
            self._on_change()
            self.wake()
