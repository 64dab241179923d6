"""Reserves and releases, through lost replies and a daemon that is stale or restarting."""

import argparse
import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, TypeVar

import aiohttp

from vfco_daemon.cli.maintenance.commands import Commands
from vfco_daemon.cli.maintenance.flags import owner_from
from vfco_daemon.cli.maintenance.report import note, release_command
from vfco_daemon.cli.output import bad
from vfco_daemon.client import ClientError, HttpClient, RefusedError
from vfco_daemon.core.drain import Reason
from vfco_daemon.core.messages import DrainReply

_Result = TypeVar("_Result")

_PASSING = ("not_ready", "stale", "timeout", "overloaded")
_LEAST_TRIES = 3
_RELEASE_SECONDS = 300.0


def may_pass(error: ClientError) -> bool:
    return not isinstance(error, RefusedError) or error.code in _PASSING


def pause_after(waited: float) -> float:
    return min(0.1 + waited / 10, 5.0)


def explain(reasons: Sequence[Reason]) -> str:
    return "; ".join(each.message for each in reasons)


class Asker:
    """`maybe_held` has the ids whose last request had no clear outcome."""

    def __init__(
        self, client: HttpClient, commands: Commands, arguments: argparse.Namespace
    ) -> None:
        self.maybe_held: set[str] = set()
        self._client, self._commands, self._url = client, commands, arguments.url
        self._span = arguments.span or (3600.0 if arguments.command else None)
        self._terms = {
            "accept": arguments.accept,
            "owner": owner_from(arguments),
            "reason": arguments.reason,
        }

    async def persist(self, call: Callable[[], Awaitable[_Result]], deadline: float) -> _Result:
        """Repeats it after an error that may pass: a few times, and then until the deadline."""
        started, tries, said = time.monotonic(), 0, ""
        while True:
            try:
                return await call()
            except ClientError as error:
                tries, now = tries + 1, time.monotonic()
                is_late = tries >= _LEAST_TRIES and now >= deadline
                if is_late or self._commands.signal or not may_pass(error):
                    raise
                if now < deadline and str(error) != said:
                    note("waiting for the daemon: ", said := str(error))
                await self._commands.pause(pause_after(now - started))

    async def reserve(self, id: str, deadline: float, **items: Any) -> DrainReply:
        """One verdict. The same id goes with each try, so a lost grant is found again."""

        async def once() -> DrainReply:
            until = self._span and time.time() + self._span
            try:
                reply = await self._client.reserve(id, until=until, **self._terms, **items)
            except ClientError as error:
                if _may_have_acted(error):
                    self.maybe_held.add(id)
                raise
            self.maybe_held.discard(id)
            return reply

        return await self.persist(once, deadline)

    async def risks(self, id: str, deadline: float) -> list[Reason]:
        """Of a drain that was granted earlier: repeating it does not judge it again."""

        async def once() -> list[Reason]:
            listed = await self._client.drains()
            if listed.problem or listed.as_of.stale:
                raise RefusedError("stale", listed.problem or "the daemon may have missed events")
            return [reason for each in listed.drains if each.id == id for reason in each.why]

        return await self.persist(once, deadline)

    async def release(self, id: str) -> None:
        deadline = time.monotonic() + _RELEASE_SECONDS
        await self.persist(lambda: self._client.release(id), deadline)

    async def give_back(self, id: str) -> None:
        """For a drain under which nothing was started. It does not hold up the exit for long."""
        try:
            async with asyncio.timeout(5):
                await self._client.release(id)
        except (ClientError, TimeoutError):
            note(bad("the drain may be held"), f", though nothing ran: {self.how_to_release(id)}")

    def how_to_release(self, id: str) -> str:
        return release_command(id, self._url)


def _may_have_acted(error: ClientError) -> bool:
    if isinstance(error, RefusedError):
        return error.code in ("not_ready", "timeout", "stale")
    return not isinstance(error.__cause__, aiohttp.ClientConnectorError)
