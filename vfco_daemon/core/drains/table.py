"""Folds the log of drains into those that are held, with no clock and no topology.

The fold cannot judge safety. A replica judges, and its grant names its *basis*, the last accepted
grant that it saw. The fold accepts a grant only while that is still the last one.

A write that was reported as failed may land at any later time, and must not undo what its caller
was told since. So a repeat voids the releases on their way, and a release the grants of its id.

A snapshot restates the whole table, so that the records before it may be deleted. It counts only
at the offset that it names, where its writer had read all that lies before it. So a reader that
starts at a snapshot, and one that has read everything, agree from there on.

The *epoch* tells one log from its successor. It is 1 once drains are first used, and rises when an
operator accepts a loss. It is noted outside the log too, since a new log looks like an unused one.
"""

from typing import Annotated, Literal, TypeAlias

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import replace

from vfco_daemon.core.drain import Grant
from vfco_daemon.core.wire.decoding import UNREADABLE

# A snapshot is one record, and a topic takes 1 MiB by default.
MAX_HELD_BYTES = 900_000
# Retention must keep well over this, and two snapshots.
_SNAPSHOT_EVERY_BYTES = 1 << 20
_RECORD_OVERHEAD_BYTES = 100
# They take 19 bytes each in a snapshot.
_MOST_TICKETS = 4_096


class Held(Struct, frozen=True, forbid_unknown_fields=True):
    """`token` tells a grant from any other of its id. `seen` is how far the judge had read
    partition 0 of the failure log, at the grant or at the last of its `repeats`."""

    token: str
    grant: Grant
    seen: int = 0
    repeats: int = 0


class _Record(Struct, frozen=True, kw_only=True, tag_field="kind", forbid_unknown_fields=True):
    version: Literal[1]


class Granted(_Record, tag="grant", frozen=True):
    """`took` is the seconds that judging took, for which others give way if this one loses."""

    basis: str
    held: Held
    took: float = 0.0


class Released(_Record, tag="release", frozen=True):
    id: str
    token: str
    repeats: int = 0


class Repeated(_Record, tag="repeat", frozen=True):
    id: str
    token: str
    until: float | None
    repeats: int = 0
    seen: int = 0


class Withdrawn(_Record, tag="withdraw", frozen=True):
    """The release of an id that is not held."""

    id: str


class Spent(_Record, tag="ticket", frozen=True):
    """It is accepted once for each ticket. `token` tells its writers apart."""

    ticket: str
    token: str


class Snapshot(_Record, tag="snapshot", frozen=True):
    offset: int
    epoch: Annotated[int, Meta(ge=1)]
    basis: str
    held: tuple[Held, ...]
    tickets: tuple[str, ...] = ()


DrainRecord: TypeAlias = Granted | Released | Repeated | Withdrawn | Spent | Snapshot

_DECODER = msgspec.json.Decoder(DrainRecord)
encode_record = msgspec.json.Encoder().encode


class DrainTable:
    """While `loss` has a reason, `held` is only what is known, and nothing is safe."""

    def __init__(self) -> None:
        self.held: dict[str, Held] = {}
        self.position = 0
        self.epoch = 0
        self.basis = ""
        self.loss: str | None = None
        self.snapshot_offset = -1
        self.changes = 0
        self._least_epoch = 0
        # The ids that were withdrawn since the basis last changed, each with the offset.
        self._withdrawn: dict[str, int] = {}
        self._tickets: dict[str, None] = {}
        self._bytes_since_snapshot = 0

    def grants(self) -> tuple[Grant, ...]:
        return tuple(each.grant for each in self.held.values())

    def basis_for(self, id: str) -> str:
        return f"{self.basis}/{self._withdrawn[id]}" if id in self._withdrawn else self.basis

    @property
    def is_snapshot_due(self) -> bool:
        return self._bytes_since_snapshot > _SNAPSHOT_EVERY_BYTES

    def apply(self, offset: int, value: bytes | None) -> tuple[DrainRecord | None, bool]:
        """Returns the record, if it is new and can be read, and whether it was accepted."""
        if offset < self.position:
            return None, False
        self.skip_to(offset)
        self.position = offset + 1
        self._bytes_since_snapshot += len(value or b"") + _RECORD_OVERHEAD_BYTES
        try:
            record = _DECODER.decode(value or b"")
        except UNREADABLE:
            self._lose(f"the record at offset {offset} is damaged, or of a newer release")
            return None, False
        is_accepted = self._fold(offset, record)
        self.changes += is_accepted and not isinstance(record, Withdrawn | Spent)
        return record, is_accepted

    def skip_to(self, position: int) -> None:
        """The log has no records from here to there. A later snapshot makes up for them."""
        if position > self.position:
            self._lose(f"offsets {self.position} to {position - 1} were gone before they were read")
            self.position = position

    def start_over(self, reason: str) -> None:
        """Another log has taken this one's place. No replica can know what the old one ended on."""
        self.position, self.snapshot_offset = 0, -1
        self._least_epoch = max(self._least_epoch, self.epoch + 1)
        self._lose(reason)

    def expect(self, epoch: int) -> None:
        """Call at the log's end, with an epoch that was noted before that end was asked for."""
        self._least_epoch = max(self._least_epoch, epoch)
        if self.epoch < self._least_epoch:
            self._lose("drains have been used here, and their log no longer shows it")

    def snapshot(self, token: str, *, accept_loss: bool = False) -> Snapshot:
        """The first one opens the log. Each is a new basis, so it voids the grants on their way."""
        assert accept_loss or self.loss is None
        epoch = self.epoch
        if accept_loss or not epoch:
            epoch = max(epoch, self._least_epoch) + 1
        held, tickets = tuple(self.held.values()), tuple(self._tickets)
        return Snapshot(self.position, epoch, token, held, tickets, version=1)

    def _lose(self, reason: str) -> None:
        if self.loss is None:
            self.loss = reason
            self.changes += 1

    def _fold(self, offset: int, record: DrainRecord) -> bool:
        if isinstance(record, Snapshot):
            return self._adopt(offset, record)
        if isinstance(record, Granted):
            if not self.epoch:
                self._lose(f"the grant at offset {offset} follows no snapshot")
            # After a loss the basis is not known, so any grant may be one that was acknowledged.
            if record.basis != self.basis_for(record.held.grant.id) and self.loss is None:
                return False
            self.held[record.held.grant.id], self.basis = record.held, record.held.token
            self._withdrawn.clear()
            return True
        if isinstance(record, Withdrawn):
            self._withdrawn[record.id] = offset
            return True
        if isinstance(record, Spent):
            return self._spend(record.ticket)
        held = self.held.get(record.id)
        if held is None or (held.token, held.repeats) != (record.token, record.repeats):
            return False
        if isinstance(record, Released):
            del self.held[record.id]
        else:
            grant = replace(held.grant, until=record.until)
            self.held[record.id] = Held(held.token, grant, record.seen, held.repeats + 1)
        return True

    def _spend(self, ticket: str) -> bool:
        if ticket in self._tickets:
            return False
        self._tickets[ticket] = None
        if len(self._tickets) > _MOST_TICKETS:
            del self._tickets[next(iter(self._tickets))]
        return True

    def _adopt(self, offset: int, snapshot: Snapshot) -> bool:
        if snapshot.offset != offset:
            return False
        if snapshot.epoch < max(self.epoch, self._least_epoch):
            self._lose(f"the snapshot at offset {offset} is of an earlier log")
            return False
        self.held = {each.grant.id: each for each in snapshot.held}
        self.epoch, self.basis, self.loss = snapshot.epoch, snapshot.basis, None
        self._withdrawn, self._tickets = {}, dict.fromkeys(snapshot.tickets)
        self.snapshot_offset, self._bytes_since_snapshot = offset, 0
        return True
