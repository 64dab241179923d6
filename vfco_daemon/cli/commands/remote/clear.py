"""End failures whose recovery never came, whichever sources hold them.

It writes a recovery to the log for each of those sources, so every replica
agrees. A source that still sees the failure will report it again. `vfco status`
shows what is held down, and by whom. A name that is not makes the exit status 2.

A doubt is a failure that the daemon saw and could not take in. Dismiss one only
once you know that the state is right.

examples:
  vfco clear Budapest Warsaw
  vfco clear --link Madrid,Paris
  vfco clear --source old-poller
  vfco clear --unknown
  vfco clear --doubt icmp
"""

import argparse
from typing import Any

from vfco_daemon.cli import connection
from vfco_daemon.cli.options import add_json, add_links, add_names, checked
from vfco_daemon.cli.output import YES, good, say, say_json, warn
from vfco_daemon.client import HttpClient
from vfco_daemon.config import values
from vfco_daemon.core.messages import Item, State
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import item_name, listed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [NODE...] [options]"
    parser.add_argument("nodes", nargs="*", metavar="NODE", help="a node to clear")
    add_links(parser, "--link", "a link to clear")
    add_names(parser, "--group", "groups to clear")
    parser.add_argument(
        "--source",
        type=checked(values.text),
        action="append",
        default=[],
        metavar="SOURCE",
        help="only what this source holds; alone, all of it. `*` is a wildcard",
    )
    parser.add_argument(
        "--unknown", action="store_true", help="clear every name that the topology lacks"
    )
    parser.add_argument(
        "--doubt",
        action="append",
        default=[],
        metavar="SOURCE",
        help="dismiss the doubt about a source, and its suspects; '*' for every source",
    )
    add_json(parser)
    connection.add_arguments(parser, writes=True, kafka=False)


def run(arguments: argparse.Namespace) -> int:
    given = {"nodes": arguments.nodes, "links": arguments.link, "groups": arguments.group}
    is_by_source = not (any(given.values()) or arguments.unknown)
    if is_by_source and not (arguments.source or arguments.doubt):
        raise ArgumentError(
            "name a node, a --link, a --group, a --source or a --doubt, or give --unknown;"
            " `vfco status` lists them"
        )
    cleared: list[Item] = []
    not_held: list[Item] = []
    idle: list[str] = []
    undoubted: list[str] = []
    unlisted = 0

    async def clear_many(client: HttpClient, sources: list[str]) -> bool:
        nonlocal unlisted
        reply = await client.clear(sources=sources, unknown=arguments.unknown)
        cleared.extend(reply.cleared)
        unlisted += reply.cleared_count - len(reply.cleared)
        return reply.cleared_count > 0

    async def clear(client: HttpClient) -> State:
        # One at a time, so that a misspelt name cannot hide among right ones.
        for kind, items in given.items():
            for item in dict.fromkeys(items):
                one: dict[str, Any] = {kind: [item]}
                receipt = await client.clear(**one, sources=arguments.source)
                (cleared if receipt.after else not_held).append(item)
        for source in dict.fromkeys(arguments.doubt):
            (cleared if (await client.clear(doubts=[source])).after else undoubted).append(source)
        if arguments.unknown:
            await clear_many(client, arguments.source)
        for source in dict.fromkeys(arguments.source if is_by_source else ()):
            if not await clear_many(client, [source]):
                idle.append(source)
        return await client.state(limit=0)

    state = connection.call(connection.http_client(arguments), clear)
    missed = [*not_held, *idle, *undoubted]
    if arguments.json:
        say_json({"ok": not missed, "cleared": cleared, "not_held": missed})
    else:
        for item in cleared:
            say(good("cleared"), f" {item_name(item)}")
        if unlisted or not (cleared or missed):
            say(f"and {unlisted:,} more" if unlisted else "no unknown name is held down")
    if still_down := sorted(set(state.down).intersection([*arguments.nodes, *cleared])):
        warn(f"still down, through a group, another source or a new report: {listed(still_down)}")
    holders = f"no source matching {listed(arguments.source)}" if arguments.source else "no source"
    problems = [
        f"{problem}: {listed([*map(item_name, items)])}"
        for problem, items in (
            (f"{holders} holds these down", not_held),
            ("these sources hold nothing down", idle),
            ("there is no doubt about these sources", undoubted),
        )
        if items
    ]
    if problems:
        raise ArgumentError("\n".join([*problems, "See `vfco status`."]))
    return YES
