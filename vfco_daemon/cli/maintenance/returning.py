"""Waits until what a command took down is back."""

import asyncio
import time
from collections.abc import Callable

from vfco_daemon.cli.maintenance.asking import may_pass
from vfco_daemon.client import ClientError, HttpClient
from vfco_daemon.core.messages import Drain, Item, State
from vfco_daemon.wording import duration, item_name, listed

_POLL_SECONDS = 0.5
_MOST_NAMED = 4

# A node, or a link: its id may be a node's name too.
_Thing = tuple[str, Item]


class Lookout:
    """Polls the state once for all who wait."""

    def __init__(self, client: HttpClient, settle: float, back_within: float) -> None:
        self._client, self._settle, self._back_within = client, settle, back_within
        self._turn = asyncio.Lock()
        self._limit = 100
        self._asked_at = float("-inf")
        self._seen: State | str = ""

    async def wait_until_back(self, drain: Drain, tell: Callable[[str], None]) -> str:
        """Call it when the command has ended. Returns what is wrong if time runs out, or else "".

        `ssh HOST reboot` returns before any monitor has noticed. So "not down" counts only once
        each item has been seen down, or `settle` is over. What was seen while the command ran
        does not count, since an upgrade may reboot twice.
        """
        started, said = time.monotonic(), ""
        items = {("node", name) for name in drain.nodes} | set(map(_link, drain.links))
        unseen: set[_Thing] = set(items)
        while True:
            waited = time.monotonic() - started
            state, is_settling = await self._look(), False
            if isinstance(state, str):
                problem = state
            elif down := _down(state, drain.id, items):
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

    async def _look(self) -> State | str:
        """A fresh state that is newer than the call, or why there is none."""
        called_at = time.monotonic()
        async with self._turn:
            if self._asked_at < called_at:
                await asyncio.sleep(max(self._asked_at + _POLL_SECONDS - time.monotonic(), 0))
                asked_at = time.monotonic()
                self._seen, self._asked_at = await self._fetch(), asked_at
            return self._seen

    async def _fetch(self) -> State | str:
        try:
            while True:
                state = await self._client.state(self._limit)
                if (longest := max(state.failures_count, state.suspects_count)) <= self._limit:
                    break
                self._limit = 2 * longest
        except ClientError as error:
            if not may_pass(error):
                raise
            return str(error)
        return "the daemon's state is stale" if state.as_of.stale else state


def _link(name: Item) -> _Thing:
    return "link", name if isinstance(name, str) else (min(name), max(name))


def _down(state: State, id: str, items: set[_Thing]) -> set[_Thing]:
    """With the links that the drain explains: a node that has lost one is not back."""
    down = {("node", name) for name in state.down} | set(map(_link, state.links_down))
    for each in state.suspects:
        down.add(_link(each.name) if each.kind == "link" else (each.kind, each.name))
    links = (each.name for each in state.failures if each.drain == id and each.kind == "link")
    return (down & items) | set(map(_link, links))


def _some(things: set[_Thing]) -> str:
    return listed(sorted(item_name(name) for _, name in things)[:_MOST_NAMED], len(things))
