"""Reserve what you take down, run a command, and release it once it is back.

If the command fails or is killed, or something stays down, the drain stays.
Without a command it only reserves, and prints the id for `vfco release`.
The command is run with no shell, and finds the id in DRAIN_ID.
One that ends before the node goes down, as `reboot` does, needs --settle.

Exit status: 0 if all went well; 1 if it is refused; 2 for an error; 3 if the
command failed or something is not back; 128 and the number of a signal.

examples:
  vfco drain spine1 --wait 1h --settle 2m -- ssh spine1 reboot
  vfco drain spine1 -- ./upgrade-and-wait spine1
  vfco drain --link Madrid,Paris --id change-1042 --reason splice --for 4h
  vfco drain tor7 --accept Rack=7
"""

import argparse
import secrets
import sys
import time
from functools import partial
from typing import Any

import msgspec

from vfco_daemon.cli import connection
from vfco_daemon.cli.maintenance import flags
from vfco_daemon.cli.maintenance.asking import Asker, explain, pause_after
from vfco_daemon.cli.maintenance.commands import Commands, NotStartedError
from vfco_daemon.cli.maintenance.locks import LockedError, LockedFile, state_path
from vfco_daemon.cli.maintenance.report import UNFINISHED, note
from vfco_daemon.cli.maintenance.returning import Lookout
from vfco_daemon.cli.options import add_links, add_names
from vfco_daemon.cli.output import NO, YES, bad, good, say, say_json
from vfco_daemon.client import ClientError, HttpClient
from vfco_daemon.core.drain import Reason
from vfco_daemon.core.messages import Drain, DrainReply
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import quoted

RUNS_A_COMMAND = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NODE... [options] [-- COMMAND...]"
    add_links(parser, "--link", "a link that goes down")
    add_names(parser, "--group", "groups that go down")
    parser.add_argument(
        "--id", help="names the drain, or takes up one of yours that is held (default: a new one)"
    )
    parser.add_argument("--force", action="store_true", help="take it even if it is not safe")
    flags.add_arguments(parser, wait="0")


def run(arguments: argparse.Namespace) -> int:
    items = {
        "nodes": flags.nodes_from(arguments),
        "links": arguments.link,
        "groups": arguments.group,
        "select": arguments.select,
    }
    if not any(items.values()):
        raise ArgumentError("drain needs a node, a --link, a --group or --select")
    if flags.command_from(arguments) is None or arguments.id is None:
        return _call(arguments, items)
    # The daemon grants an id again, and cannot tell a second run from a lost reply.
    try:
        lock = LockedFile(state_path("vfco-drains", arguments, arguments.id), "this drain")
    except LockedError as error:
        _refuse(arguments, _held(arguments.id, str(error)))
        return NO
    with lock:
        try:
            return _call(arguments, items, lock.descriptor)
        finally:
            lock.remove()


def _call(arguments: argparse.Namespace, items: dict[str, Any], *locks: int) -> int:
    client = connection.http_client(arguments)
    return connection.call(client, lambda client: _Run(client, arguments, locks).to_the_end(items))


def _held(id: str, why: str) -> DrainReply:
    return DrainReply(granted=False, reasons=[Reason("held", why, drains=(id,))], retry=True)


def _refuse(arguments: argparse.Namespace, reply: DrainReply) -> None:
    if arguments.json:
        say_json(msgspec.to_builtins(reply))
    note(bad("not granted" if reply.retry else "never safe"), f": {explain(reply.reasons or ())}")


class _Run:
    def __init__(
        self, client: HttpClient, arguments: argparse.Namespace, locks: tuple[int, ...]
    ) -> None:
        self._arguments, self._locks = arguments, locks
        self._commands = Commands()
        self._asker = Asker(client, self._commands, arguments)
        self._lookout = Lookout(client, arguments.settle, arguments.back_within)
        # Under an id that was given, an earlier run may have left a node half upgraded.
        self._is_new = arguments.id is None
        self._id = f"drain-{secrets.token_hex(6)}" if self._is_new else arguments.id
        self._release = self._asker.how_to_release(self._id)

    async def to_the_end(self, items: dict[str, Any]) -> int:
        try:
            status = await self._drain(items)
        except (ClientError, NotStartedError):
            if not self._commands.signal:
                raise
        return 128 + self._commands.signal if self._commands.signal else status

    async def _drain(self, items: dict[str, Any]) -> int:
        try:
            reply = await self._reserve(items)
        except ClientError:
            if self._id in self._asker.maybe_held:
                await self._give_back()
            raise
        if reply.drain and self._commands.signal:
            await self._give_back()
            return NO
        if not reply.drain:
            _refuse(self._arguments, reply)
            if self._id in self._asker.maybe_held:
                await self._give_back()
            return NO
        if self._arguments.json:
            say_json(msgspec.to_builtins(reply))
            sys.stdout.flush()  # Before the command's own output.
        # Said now, since after a `kill -9` nothing can be.
        note(good("granted"), f"; it is held until it is released: {self._release}")
        if self._arguments.command:
            return await self._work(reply.drain)
        if not self._arguments.json:
            say(self._id)
        return YES

    async def _reserve(self, items: dict[str, Any]) -> DrainReply:
        started, said, force = time.monotonic(), "", self._arguments.force
        deadline = started + self._arguments.wait
        while True:
            reply = await self._asker.reserve(self._id, deadline, force=force, **items)
            if reply.drain and self._arguments.command:
                owner = reply.drain.owner or ""
                if owner != flags.owner_from(self._arguments):
                    why = f"the drain {quoted(self._id)} belongs to {quoted(owner)}"
                    return _held(self._id, f"{why}; to take it up, give that as --owner")
            if reply.granted and not (self._is_new or force):
                self._asker.maybe_held.add(self._id)
                if risks := await self._asker.risks(self._id, deadline):
                    reply = DrainReply(granted=False, reasons=risks, retry=True)
            now = time.monotonic()
            if reply.granted or not reply.retry or now >= deadline:
                return reply
            if (why := explain(reply.reasons or ())) != said:
                note("waiting: ", said := why)
            await self._commands.pause(min(pause_after(now - started), deadline - now))
            if self._commands.signal:
                return reply

    async def _work(self, drain: Drain) -> int:
        try:
            problem = await self._commands.run(
                self._arguments.command, {"DRAIN_ID": self._id}, pass_fds=self._locks
            )
        except NotStartedError:
            await self._give_back()
            raise
        try:
            if problem is None:
                back = partial(self._lookout.wait_until_back, drain, note)
                problem = await self._commands.unless_signalled(back)
            if problem == "":
                await self._asker.release(self._id)
                note(good("released"), f": {self._id}")
                return YES
        except ClientError as error:
            problem = str(error)
        note(bad(problem or "interrupted before all was back"))
        note(f"the drain stays. Once all is back in service: {self._release}")
        return UNFINISHED

    async def _give_back(self) -> None:
        if self._is_new:
            await self._asker.give_back(self._id)
        else:
            note(f"nothing ran, and the drain may be held: {self._release}")
