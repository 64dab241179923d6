"""Have one replica read its topology again, and show what that changes.

Failures are kept by name. If the new files are refused, the old topology stays
in service, and the exit status is 2. Settings are read only at the start.

It shows whose margin falls or rises, as `vfco diff` does. With --dry-run and
--check, it has that command's exit status too.

examples:
  vfco reload --dry-run
  vfco reload --dry-run --check && vfco reload
  vfco reload --url http://127.0.0.1:8470 --json
"""

import argparse

import msgspec

from vfco_daemon.cli import connection, differences
from vfco_daemon.cli.options import add_json
from vfco_daemon.cli.output import NO, YES, good, say, say_json, warn
from vfco_daemon.core.messages import ReloadReply
from vfco_daemon.errors import ArgumentError, VfcoError
from vfco_daemon.wording import counted, quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--dry-run [--check]] [options]"
    parser.add_argument("--dry-run", action="store_true", help="show it, and change nothing")
    parser.add_argument("--check", action="store_true", help="exit with 1 if a margin would fall")
    add_json(parser)
    connection.add_arguments(parser, writes=True, kafka=False, timeout="10m")


def run(arguments: argparse.Namespace) -> int:
    if arguments.check and not arguments.dry_run:
        raise ArgumentError("--check goes with --dry-run; nothing was reloaded")
    client = connection.http_client(arguments)
    reply = connection.call(client, lambda _: client.reload(dry_run=arguments.dry_run))
    if arguments.json:
        say_json(msgspec.to_builtins(reply))
    else:
        _show(reply)
    for warning in reply.warnings:
        warn(warning)
    if count := reply.lost_failures_count:
        warn(
            f"the new topology has lost the item of {counted(count, 'standing failure')}:"
            f" {differences.some(reply.lost_failures, count)}. Each name stays held down,"
            " and now means nothing or something else; see `vfco status`, and"
            " `vfco clear --unknown`"
        )
    for id, items in (reply.lost_drained or {}).items():
        names = differences.some(items, len(items))
        warn(f"the drain {quoted(id)} is still held, and the new topology lacks {names}")
    if not arguments.check:
        return YES
    if reply.margins is None:
        reason = reply.why_no_margins or "the daemon is of an earlier release"
        raise VfcoError(f"margins cannot be compared: {reason}")
    return NO if reply.margins.falls else YES


def _show(reply: ReloadReply) -> None:
    done, added, removed = (
        ("would reload", "would add", "would remove")
        if reply.dry_run
        else ("reloaded", "added", "removed")
    )
    same = "; nothing differs" * differences.is_same(reply)
    say(good(done), f": {differences.sizes(reply)}{same}")
    differences.show(reply, (added, removed))
    if reply.why_no_margins:
        say(f"margins cannot be compared: {reply.why_no_margins}")
