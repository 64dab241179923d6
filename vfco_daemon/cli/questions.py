"""Turns a command line into a request. `ask`, `plan` and `query` share it."""

import argparse
from typing import Any

from vfco_daemon.cli.ops import WORDINGS
from vfco_daemon.cli.options import (
    add_json,
    add_links,
    add_names,
    add_nodes,
    add_service,
    checked,
    read_file,
)
from vfco_daemon.cli.parser import unknown
from vfco_daemon.config import values
from vfco_daemon.core import messages
from vfco_daemon.errors import ArgumentError

_REQUESTS = {op: kind for kind, op in messages.OPS.items()}
_OVERVIEW = f"{'questions:':61}exit status 1 if\n" + "".join(
    f"  {each.usage:16}{each.asks:43}{each.says_no_if}".rstrip() + "\n"
    for each in WORDINGS.values()
)


def add_arguments(parser: argparse.ArgumentParser, *, only_plan: bool = False) -> None:
    if only_plan:
        parser.set_defaults(question="plan", link=[], group=[], kinds=[], depth=None)
    else:
        parser.description = f"{parser.description}{_OVERVIEW}"
        parser.add_argument("question", metavar="QUESTION", help="one of those above")
        add_links(parser, "--link", "for cut: a link that fails too")
        add_names(parser, "--group", "for cut: groups that fail too")
        add_names(parser, "--kinds", "for critical: any of node (the default), link and group")
        parser.add_argument(
            "--depth", type=int, choices=(1, 2), help="for critical: 2 ranks pairs (default: 1)"
        )
    add_nodes(parser, "for cut and plan: ")
    parser.add_argument(
        "--batch-size",
        type=checked(values.integer(1)),
        metavar="N",
        help="the most nodes in one wave of a plan (default: 1)",
    )
    add_names(parser, "--assume-down", "nodes that count as already failed")
    parser.add_argument(
        "--limit",
        type=checked(values.integer(0)),
        metavar="N",
        help=f"the longest list to print (default: 20, or {messages.DEFAULT_LIMIT} with --json)",
    )
    add_service(parser, "default; for cut and plan, all")
    add_json(parser)


def request_from(arguments: argparse.Namespace, **common: Any) -> messages.Request:
    """Whatever the question would not use is an error: a slip must never yield "safe"."""
    op, question = arguments.question.replace("-", "_"), arguments.question.replace("_", "-")
    if op not in WORDINGS:
        known = [each.replace("_", "-") for each in WORDINGS]
        raise ArgumentError(unknown("question", arguments.question, known))
    for owner, wording in WORDINGS.items():
        for flag in wording.own_flags:
            if flag not in WORDINGS[op].own_flags and getattr(arguments, flag):
                raise ArgumentError(f"--{flag.replace('_', '-')} goes with {owner}, not {question}")

    nodes = list(arguments.nodes)
    for file in arguments.nodes_file:
        nodes += filter(None, map(str.strip, read_file(file).splitlines()))
    default_limit = messages.DEFAULT_LIMIT if arguments.json else 20
    common["limit"] = default_limit if arguments.limit is None else arguments.limit
    common["service"] = arguments.service
    common["assume_down"] = tuple(arguments.assume_down)

    if fields := WORDINGS[op].fields:
        common |= fields(nodes, arguments)
    elif nodes:
        raise ArgumentError(f"{question} takes no nodes; did you mean cut, or --assume-down?")
    return _REQUESTS[op](**common)
