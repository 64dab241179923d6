"""End a drain, once all that it holds is back in service.

Others may then take down what it protected. Releasing nothing succeeds.

examples:
  vfco release upgrade-spine1
  vfco release upgrade-spine1 --kafka 127.0.0.1:9092
"""

import argparse

import msgspec

from vfco_daemon.cli import connection
from vfco_daemon.cli.options import add_json
from vfco_daemon.cli.output import YES, good, say, say_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s ID [options]"
    parser.add_argument("id", metavar="ID", help="the drain's id, as `vfco drains` shows it")
    add_json(parser)
    connection.add_arguments(parser, writes=True)


def run(arguments: argparse.Namespace) -> int:
    client = connection.any_client(arguments)
    reply = connection.call(client, lambda client: client.release(arguments.id))
    if arguments.json:
        say_json(msgspec.to_builtins(reply))
    elif reply.released:
        say(good("released"), f": {arguments.id}")
    else:
        say(f"no drain {arguments.id} is held")
    return YES
