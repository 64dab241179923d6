"""What a replica needs from the place where events are kept."""

from collections.abc import Sequence
from typing import Protocol

from vfco_daemon.errors import VfcoError


class LogError(VfcoError):
    """The log cannot be written or read just now. The message is shown to the client."""


class EventLog(Protocol):
    """The ordered, durable log of events: Kafka's failure topic, or the journal."""

    async def run(self) -> None:
        """Restores the state, replays the log into the replica, then follows it.

        It ends only by cancellation, or with a VfcoError that should stop the daemon.
        """

    async def append(self, values: Sequence[bytes], partition: int = 0) -> int:
        """Stores the events durably and in order, and returns the last one's offset.

        They reach the replica like any other records. Raises LogError, or ArgumentError for a
        partition that does not exist.
        """

    async def catch_up(self) -> None:
        """Returns once the replica has every record that was stored before the call.

        The responder runs one call at a time, shares it among waiting requests, and cancels it at
        their deadline. Raises LogError.
        """
