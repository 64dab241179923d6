"""The flags that both commands take."""

import argparse
import contextlib
import getpass
import os
import socket

from vfco_daemon.cli import connection
from vfco_daemon.cli.options import add_json, add_names, add_nodes, checked, read_file
from vfco_daemon.config import values
from vfco_daemon.errors import ArgumentError


def _time_or_zero(text: str) -> float:
    return 0.0 if text in ("0", "0s", "0m", "0h") else values.duration(text)


def add_arguments(parser: argparse.ArgumentParser, *, wait: str) -> None:
    add_nodes(parser)
    add_names(parser, "--accept", "nodes that may be cut off")
    parser.add_argument("--owner", help="whom others should ask (default: USER@HOST)")
    parser.add_argument("--reason", help="shown to whoever is refused")
    parser.add_argument(
        "--for",
        dest="span",
        type=checked(values.duration),
        metavar="TIME",
        help="a drain is overdue after this, and still held (default with a command: 1h)",
    )
    for flag, default, meaning in (
        ("--wait", wait, "how long to keep asking after a refusal"),
        ("--settle", "0", "for a command like `reboot`: how long to wait for a node to go down"),
        ("--back-within", "1h", "after the command, how long a node may stay down"),
    ):
        parser.add_argument(
            flag,
            type=checked(_time_or_zero),
            default=default,
            metavar="TIME",
            help=f"{meaning} (default: %(default)s)",
        )
    add_json(parser)
    connection.add_arguments(parser, writes=True, kafka=False)


def nodes_from(arguments: argparse.Namespace) -> list[str]:
    nodes = list(arguments.nodes)
    for file in arguments.nodes_file:
        nodes += filter(None, map(str.strip, read_file(file).splitlines()))
    return list(dict.fromkeys(nodes))


def command_from(arguments: argparse.Namespace) -> list[str] | None:
    # An unset shell variable must not pass for work that was done.
    command: list[str] | None = arguments.command
    if command is not None and not any(command[:1]):
        raise ArgumentError("no command follows `--`")
    return command


def owner_from(arguments: argparse.Namespace) -> str:
    if arguments.owner is not None:
        return str(arguments.owner)
    user = str(os.getuid())
    with contextlib.suppress(KeyError, OSError):  # A container's user may have no name.
        user = getpass.getuser()
    return f"{user}@{socket.gethostname()}"
