"""Drains of one node, for programs that speak a protocol of their own.

A gate's drains have its name as their owner, and in front of their ids. It touches no others.
"""

import time
from collections.abc import Callable
from functools import partial

from vfco_daemon.core.drain import Reason
from vfco_daemon.core.drain_messages import DrainRequest
from vfco_daemon.core.drains.drained import drained
from vfco_daemon.core.drains.table import Held
from vfco_daemon.core.messages import Drained
from vfco_daemon.service.drains import Drains
from vfco_daemon.service.replica import Replica
from vfco_daemon.wording import quoted, shortened

_MOST_REASONS = 3


class Gate:
    """A drain is known here by its key: its id, less the gate's name. Raises RequestError."""

    def __init__(self, name: str, replica: Replica, drains: Drains) -> None:
        self._name, self._replica, self._drains = name, replica, drains
        self._prefix = f"{name}/"

    def known(self) -> dict[str, Held]:
        """Its drains, as far as this replica has read. Another may have released any of them."""
        return {
            id.removeprefix(self._prefix): held
            for id, held in self._replica.drain_keeper.table.held.items()
            if id.startswith(self._prefix) and held.grant.owner == self._name
        }

    async def held(self) -> dict[str, Held]:
        """Its drains, with all that any replica has acknowledged."""
        await self._drains.catch_up()
        return self.known()

    async def reserve(
        self, key: str, node: str, reason: str, *, dry_run: bool = False
    ) -> list[Reason]:
        """What is in the way. With nothing, the node may go down."""
        id = self._prefix + key
        await self._drains.catch_up()
        is_repeat = id in self._replica.drain_keeper.table.held
        request = self._request(key, node, reason)
        reply = await self._drains.reserve(request, dry_run=dry_run)
        if not reply.drain:
            return list(reply.reasons or ())
        if reply.drain.owner != self._name:
            return [Reason("held", f"the drain {quoted(id)} is somebody else's", drains=(id,))]
        if not is_repeat:
            return []
        # Whoever asks again has not gone down yet, and a failure may have come since the grant.
        listed = await self._drains.list()
        if drain := next((each for each in listed.drains if each.id == id), None):
            return drain.why
        return [Reason("held", f"the drain {quoted(id)} was released just now", drains=(id,))]

    async def force(self, key: str, node: str, reason: str) -> None:
        """For a node that may be down already, whether or not that is safe."""
        await self._drains.reserve(self._request(key, node, reason, force=True))

    async def release(self, held: Held) -> None:
        await self._drains.release_grant(held)

    def _request(self, key: str, node: str, reason: str, *, force: bool = False) -> DrainRequest:
        id, until = self._prefix + key, time.time() + self._replica.settings.gate_overdue_after
        return DrainRequest(
            id=id,
            nodes=[node],
            owner=self._name,
            reason=shortened(reason, 300),
            # A repeat leaves it alone, or a host that keeps asking would never be overdue.
            until=None if id in self._replica.drain_keeper.table.held else until,
            force=force,
        )


def prepare_drained(replica: Replica) -> Callable[[], Drained]:
    """The work is left to a call in any thread."""
    replica.require_ready()
    now = time.time()
    return partial(drained, replica.monitor.present(now), replica.monitor.as_of(now))


def explain(reasons: list[Reason]) -> str:
    more = ["and more"] * (len(reasons) > _MOST_REASONS)
    return "; ".join([*(each.message for each in reasons[:_MOST_REASONS]), *more])
