"""Takes each node through a drain of its own, with as many at once as the daemon grants."""

import argparse
import asyncio
import subprocess
import time
from collections import deque
from collections.abc import Mapping, Sequence
from functools import partial

from xxhash import xxh3_64_hexdigest

from vfco_daemon.cli.maintenance.asking import Asker, explain, pause_after
from vfco_daemon.cli.maintenance.commands import Commands, NotStartedError
from vfco_daemon.cli.maintenance.record import Record
from vfco_daemon.cli.maintenance.report import note
from vfco_daemon.cli.maintenance.returning import Lookout
from vfco_daemon.cli.output import Part, bad, good, strong
from vfco_daemon.client import HttpClient, RefusedError
from vfco_daemon.core.messages import Drain
from vfco_daemon.errors import VfcoError

# While nodes are running, a round asks about no more than this many in vain.
_REFUSALS_IN_A_ROUND = 100


class Rollout:
    """`words` has each node's command. A node's drain has the same id in every run of a record.

    Afterwards `failed` has the nodes whose drains stay, and `refused` those that were not granted.
    """

    def __init__(
        self,
        client: HttpClient,
        commands: Commands,
        record: Record,
        words: Mapping[str, Sequence[str]],
        arguments: argparse.Namespace,
    ) -> None:
        self.failed: dict[str, str] = {}
        self.refused: dict[str, str] = {}
        self.asker = Asker(client, commands, arguments)
        self._client, self._commands, self._record, self._words = client, commands, record, words
        self._wait, self._parallel = arguments.wait, arguments.parallel
        self._lookout = Lookout(client, arguments.settle, arguments.back_within)
        self._prefix = f"rollout-{record.id}/"
        self._pending: deque[str] = deque()
        self._running: set[asyncio.Task[None]] = set()
        self._inherited: dict[str, Drain] = {}
        self._done = len(record.done & words.keys())
        self._error: Exception | None = None

    def id_of(self, name: str) -> str:
        fits = name.isprintable() and len(name) <= 200
        return self._prefix + (name if fits else xxh3_64_hexdigest(name.encode(errors="replace")))

    async def held(self) -> dict[str, Drain]:
        """The record's drains, by id."""

        async def once() -> dict[str, Drain]:
            listed = await self._client.drains()
            if listed.problem:
                raise RefusedError("not_ready", listed.problem)
            return {each.id: each for each in listed.drains if each.id.startswith(self._prefix)}

        return await self.asker.persist(once, time.monotonic() + self._wait)

    async def run(self) -> None:
        """Whatever stops it, the nodes that are running are seen to their end."""
        try:
            await self._resume()
            await self._start_all()
        finally:
            if self._running:
                await asyncio.wait(self._running)
            for id in self.asker.maybe_held - self._inherited.keys():
                await self.asker.give_back(id)
        if self._error:
            raise self._error

    async def _resume(self) -> None:
        self._inherited = await self.held()
        for name in self._record.done:
            if self.id_of(name) in self._inherited:
                await self.asker.release(self.id_of(name))
        left = (name for name in self._words if name not in self._record.done)
        # What an earlier run left half done goes first.
        self._pending += sorted(left, key=lambda name: self.id_of(name) not in self._inherited)

    @property
    def _may_start(self) -> bool:
        return bool(self._pending) and not (self.failed or self._error or self._commands.signal)

    async def _start_all(self) -> None:
        busy_at = changed_at = time.monotonic()
        while self._may_start:
            was_running, before = bool(self._running), (len(self._pending), self._done)
            await self._round(busy_at + self._wait)
            if self._running:
                pause = pause_after(time.monotonic() - changed_at)
                await self._commands.pause(pause, *self._running)
            elif self._may_start and not was_running:
                if (left := busy_at + self._wait - time.monotonic()) <= 0:
                    return
                await self._commands.pause(min(pause_after(time.monotonic() - busy_at), left))
            if was_running or self._running or before != (len(self._pending), self._done):
                busy_at = time.monotonic()
            if before != (len(self._pending), self._done):
                changed_at = busy_at

    async def _round(self, deadline: float) -> None:
        refusals = 0
        for _ in range(len(self._pending)):
            if not self._may_start or len(self._running) >= self._parallel:
                return
            if self._running and refusals >= _REFUSALS_IN_A_ROUND:
                return
            name = self._pending.popleft()
            if await self._must_wait(name, max(deadline, time.monotonic())):
                self._pending.append(name)
                refusals += 1

    async def _must_wait(self, name: str, deadline: float) -> bool:
        id, has_run = self.id_of(name), name in self._record.ran
        drain = self._inherited.get(id)
        if has_run and drain is None:
            # Its command succeeded, and somebody has released it since.
            self._finish(name, self._record.ran[name])
            return False
        if not has_run:
            try:
                reply = await self.asker.reserve(id, deadline, nodes=[name])
            except RefusedError as error:
                if error.code != "too_large" or not self._running:
                    raise
                return True
            reasons = list(reply.reasons or ())
            if drain is not None:
                reasons = reasons or await self.asker.risks(id, deadline)
            if reasons or not reply.drain:
                self._refuse(name, explain(reasons), never=reply.retry is False)
                return reply.retry is not False
            drain = reply.drain
        assert drain is not None
        self.refused.pop(name, None)
        if not has_run and drain.nodes[0] in self._record.done_ids:
            self._finish(name, drain.nodes[0])  # It was listed under two names.
            await self.asker.release(id)
        else:
            task = asyncio.create_task(self._attend(name, drain))
            self._running.add(task)
            task.add_done_callback(self._running.discard)
        return False

    def _refuse(self, name: str, why: str, *, never: bool) -> None:
        if never:
            self._tell(name, bad("never safe"), f": {why}")
        elif not self._running and self.refused.get(name) != why:
            self._tell(name, f"not now: {why}")
        if never or not self._running:
            self.refused[name] = why

    async def _attend(self, name: str, drain: Drain) -> None:
        try:
            if problem := await self._work(name, drain):
                self.failed[name] = problem
                self._tell(name, bad(problem))
                return
            self._finish(name, drain.nodes[0])
            await self.asker.release(drain.id)
        except NotStartedError as error:
            if not (self.failed or self._commands.signal):
                self._error = self._error or error
            if drain.id in self._inherited:
                self.failed[name] = str(error)
            else:
                await self.asker.give_back(drain.id)
        except (VfcoError, OSError) as error:
            self.failed[name] = str(error)
            self._error = self._error or error

    async def _work(self, name: str, drain: Drain) -> str | None:
        if name not in self._record.ran:
            if self.failed or self._error:
                raise NotStartedError("another node has failed")
            self._tell(name, "started")
            if problem := await self._commands.run(
                self._words[name],
                {"DRAIN_ID": drain.id, "DRAIN_NODE": name},
                stdin=subprocess.DEVNULL,
                pass_fds=[self._record.descriptor],
            ):
                return problem
            self._record.add("ran", name, drain.nodes[0])
        back = partial(self._lookout.wait_until_back, drain, partial(self._tell, name))
        problem = await self._commands.unless_signalled(back)
        return "interrupted before it was back" if problem is None else problem

    def _finish(self, name: str, node: str) -> None:
        self._record.add("done", name, node)
        self._done += 1
        self._tell(name, good("done"))

    def _tell(self, name: str, *parts: Part) -> None:
        note(f"[{self._done}/{len(self._words)}] ", strong(name), ": ", *parts)
