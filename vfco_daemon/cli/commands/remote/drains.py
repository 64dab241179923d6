"""Show the drains that are held: by whom, why, and which are overdue or at risk.

If the log of drains was lost, nothing is safe. Find out what maintenance is
under way, and stop it. Then --accept-loss declares, for every replica, that the
drains listed here are all. Reserve the others again, with force if need be.

The exit status is 2 if the list may be incomplete, or drains are not available.

examples:
  vfco drains
  vfco drains --json
  vfco drains --accept-loss
"""

import argparse

import msgspec

from vfco_daemon.cli import connection
from vfco_daemon.cli.drains import show_drains
from vfco_daemon.cli.options import add_json, add_settings
from vfco_daemon.cli.output import YES, say, say_json
from vfco_daemon.errors import ArgumentError, VfcoError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--accept-loss] [options]"
    parser.add_argument(
        "--accept-loss", action="store_true", help="after a loss, take this list to be whole"
    )
    add_settings(parser, ["write_token"])
    add_json(parser)
    connection.add_arguments(parser, writes=False)


def run(arguments: argparse.Namespace) -> int:
    if arguments.accept_loss:
        if arguments.kafka is not None:
            raise ArgumentError("--accept-loss takes one replica's list: name it with --url")
        arguments.writes = True
        client = connection.http_client(arguments)
        reply = connection.call(client, lambda client: client.accept_drain_loss())
    else:
        reply = connection.call(connection.any_client(arguments), lambda client: client.drains())
    if arguments.json:
        say_json(msgspec.to_builtins(reply))
    elif reply.drains:
        show_drains(reply.drains, reply.as_of.time)
    else:
        say("no drain is known" if reply.problem else "no drain is held")
    if reply.problem:
        raise VfcoError(reply.problem)
    return YES
