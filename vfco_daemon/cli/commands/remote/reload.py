"""Have one replica read its topology again, and show what that changes.

Failures are kept by name. If the new files are refused, the old topology stays
in service, and the exit status is 2. Settings are read only at the start.

examples:
  vfco reload --dry-run
  vfco reload --url http://127.0.0.1:8470 --json
"""

import argparse
from collections.abc import Sequence

import msgspec

from vfco_daemon.cli import connection
from vfco_daemon.cli.options import add_json
from vfco_daemon.cli.output import YES, good, say, say_json, warn
from vfco_daemon.core.messages import Item, ReloadReply
from vfco_daemon.wording import counted, item_name, listed

_MOST_NAMED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--dry-run] [options]"
    parser.add_argument("--dry-run", action="store_true", help="show it, and change nothing")
    add_json(parser)
    connection.add_arguments(parser, writes=True, kafka=False, timeout="10m")


def run(arguments: argparse.Namespace) -> int:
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
            f" {_some(reply.lost_failures, count)}. Each name stays held down, and now means"
            " nothing or something else; see `vfco status`, and `vfco clear --unknown`"
        )
    return YES


def _show(reply: ReloadReply) -> None:
    sizes = map(counted, (reply.nodes, reply.links, reply.terminals), ("node", "link", "terminal"))
    done, added, removed = (
        ("would reload", "would add", "would remove")
        if reply.dry_run
        else ("reloaded", "added", "removed")
    )
    say(good(done), f": {listed([*sizes])}", "" if reply.changed else "; nothing differs")
    for verb, noun, items, count in (
        (added, "node", reply.added_nodes, reply.added_nodes_count),
        (removed, "node", reply.removed_nodes, reply.removed_nodes_count),
        (added, "link", reply.added_links, reply.added_links_count),
        (removed, "link", reply.removed_links, reply.removed_links_count),
    ):
        if count:
            say(f"{verb} {counted(count, noun)}: {_some(items, count)}")


def _some(items: Sequence[Item], count: int) -> str:
    return listed([*map(item_name, items[:_MOST_NAMED])], count)
