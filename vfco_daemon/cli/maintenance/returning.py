"""Waits until what a command took down is back."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from vfco_daemon.cli.maintenance.asking import may_pass
from vfco_daemon.client import ClientError, HttpClient
from vfco_daemon.core.messages import Drain, Drained, DrainedItems, Item
from vfco_daemon.wording import duration, item_name, listed

_POLL_SECONDS = 0.5
_MOST_NAMED = 4

# A node, or a link: its id may be a node's name too.
_Thing = tuple[str, Item]


class Lookout:
    """Polls the daemon once for all who wait."""

    def __init__(self, client: HttpClient, settle: float, back_within: float) -> None:
        self._client, self._settle, self._back_within = client, settle, back_within
        self._turn = asyncio.Lock()
        self._asked_at = float("-inf")
        self._seen: Drained | str = ""

    async def wait_until_back(self, drain: Drain, tell: Callable[[str], None]) -> str:
        """Call it when the command has ended. Returns what is wrong if time runs out, or else "".

        `ssh HOST reboot` returns before any monitor has noticed. So "not down" counts only once
        each item has been seen down, or `settle` is over. What was seen while the command ran
        does not count, since an upgrade may reboot twice.
        """
        started, said = time.monotonic(), ""
        unseen = _things(drain)
        while True:
            waited = time.monotonic() - started
            seen, is_settling = await self._look(), False
            if isinstance(seen, str):
                problem = seen
            elif drain.id not in seen.drains:
                if await self._is_released(drain.id):
                    tell("somebody else has released the drain")
                    return ""
                problem = "this replica does not know of the drain"
            elif down := _things(seen.drains[drain.id]):
                unseen -= down
                problem = f"down: {_some(down)}"
            elif is_settling := bool(unseen) and waited < self._settle:
                problem = (
                    f"up to {duration(self._settle)} (--settle) for a monitor to see"
                    f" {_some(unseen)} go down"
                )
            else:
                return ""
            if waited >= self._back_within and not is_settling:
                return f"not back within {duration(self._back_within)}; {problem}"
            if problem != said:
                tell(f"waiting; {(said := problem)}")

    async def _look(self) -> Drained | str:
        """A fresh state that is newer than the call, or why there is none."""
        called_at = time.monotonic()
        async with self._turn:
            if self._asked_at < called_at:
                await asyncio.sleep(max(self._asked_at + _POLL_SECONDS - time.monotonic(), 0))
                asked_at = time.monotonic()
                self._seen, self._asked_at = await self._fetch(), asked_at
            return self._seen

    async def _fetch(self) -> Drained | str:
        try:
            seen = await self._client.drained()
        except ClientError as error:
            if not may_pass(error):
                raise
            return str(error)
        return "the daemon's state is stale" if seen.as_of.stale else seen

    async def _is_released(self, id: str) -> bool:
        """Only the list is sure to have a grant that another replica has just made."""
        with contextlib.suppress(ClientError):
            held = await self._client.drains()
            return not held.problem and all(each.id != id for each in held.drains)
        return False


def _things(items: Drain | DrainedItems) -> set[_Thing]:
    links = (n if isinstance(n, str) else (min(n), max(n)) for n in items.links)
    return {*(("node", name) for name in items.nodes), *(("link", name) for name in links)}


def _some(things: set[_Thing]) -> str:
    return listed(sorted(item_name(name) for _, name in things)[:_MOST_NAMED], len(things))
