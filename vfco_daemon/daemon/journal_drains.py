"""The log of drains of a daemon without Kafka: a table of the journal."""

import asyncio
import logging
from functools import partial

from vfco_daemon.journal import Journal, JournalError
from vfco_daemon.service import LogError
from vfco_daemon.service.replica import Replica
from vfco_daemon.service.threads import in_thread

_log = logging.getLogger(__name__)


class JournalDrainLog:
    """Nobody else writes it, so it is read once. A file beside the journal notes the epoch."""

    may_be_behind = False
    grants_from = 0.0

    def __init__(self, journal: Journal, replica: Replica) -> None:
        self._journal = journal
        self._replica = replica
        self._keeper = replica.drain_keeper
        self._lock = asyncio.Lock()
        self._noted = 0

    async def open(self) -> None:
        """Call once the journal is read, and mended if need be."""
        records, end = await in_thread(self._journal.read_drains)
        self._noted = await in_thread(self._journal.drain_epoch)
        self._keeper.follow(self)
        self._keeper.apply(records)
        self._keeper.table.skip_to(end)
        self._keeper.commit(self._noted)

    async def read(self) -> None:
        """What is acknowledged is applied already."""

    async def write(self, value: bytes) -> None:
        # A caller that gives up must not leave a record stored and not applied.
        if problem := await asyncio.shield(self._write(value)):
            raise LogError(problem)
        if self._keeper.table.is_snapshot_due and not self._lock.locked():
            await self._keeper.write_snapshot()

    async def note_epoch(self, epoch: int) -> None:
        if epoch > self._noted:
            try:
                await in_thread(partial(self._journal.note_drain_epoch, epoch))
            except JournalError as error:
                raise LogError(str(error)) from None
            self._noted = epoch

    async def _write(self, value: bytes) -> str | None:
        table = self._keeper.table
        async with self._lock:
            store = partial(
                self._journal.append_drain, table.position, value, table.snapshot_offset
            )
            try:
                await in_thread(store)
            except JournalError as error:
                _log.error("a record of drains was not stored", extra={"error": error})
                self._replica.metrics.journal_errors.add()
                return str(error)
            self._keeper.apply([(table.position, value)])
        return None
