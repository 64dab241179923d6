"""Turns a command line into a request. `ask`, `plan` and `query` share it."""

import argparse
from typing import Any

from vfco_daemon.cli.options import add_json, add_links, add_names, checked, read_text
from vfco_daemon.cli.parser import unknown
from vfco_daemon.config import values
from vfco_daemon.core import messages
from vfco_daemon.errors import ArgumentError

OVERVIEW = """\
questions:                                                   exit status 1 if
  connected U V   is there a path between U and V?           there is none
  cut NODE...     what if these failed too?                  that is not safe
  plan NODE...    in which waves can these be rebooted?      one can never go
  cut-off         which live nodes are cut off?              any is
  components      into how many pieces has it fallen?
  critical        which single nodes would cut off most?
"""

# Each question, with the flags that are its alone.
_OWN_FLAGS = {
    "connected": (),
    "cut": ("link", "group"),
    "plan": ("batch_size",),
    "cut-off": (),
    "components": (),
    "critical": (),
}


def add_arguments(parser: argparse.ArgumentParser, *, only_plan: bool = False) -> None:
    if only_plan:
        parser.set_defaults(question="plan", link=[], group=[])
    else:
        parser.description = f"{parser.description}{OVERVIEW}"
        parser.add_argument("question", metavar="QUESTION", help="one of those above")
        add_links(parser, "--link", "for cut: a link that fails too")
        add_names(parser, "--group", "for cut: groups that fail too")
    parser.add_argument("nodes", nargs="*", default=[], metavar="NODE", help="an id, or a label")
    parser.add_argument(
        "--nodes-file",
        action="append",
        default=[],
        metavar="FILE",
        help="more nodes, one a line; - is stdin",
    )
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
    add_json(parser)


def request_from(arguments: argparse.Namespace, **common: Any) -> messages.Request:
    """Whatever the question would not use is an error: a slip must never yield "safe"."""
    question = arguments.question.replace("_", "-")
    if question not in _OWN_FLAGS:
        raise ArgumentError(unknown("question", arguments.question, list(_OWN_FLAGS)))
    for owner, flags in _OWN_FLAGS.items():
        for flag in flags:
            if owner != question and getattr(arguments, flag):
                raise ArgumentError(f"--{flag.replace('_', '-')} goes with {owner}, not {question}")

    nodes = list(arguments.nodes)
    for file in arguments.nodes_file:
        nodes += filter(None, map(str.strip, read_text(file).splitlines()))
    default_limit = messages.DEFAULT_LIMIT if arguments.json else 20
    common["limit"] = default_limit if arguments.limit is None else arguments.limit
    common["assume_down"] = tuple(arguments.assume_down)

    if question == "connected":
        if len(nodes) != 2:
            raise ArgumentError(f"connected takes two nodes, not {len(nodes)}")
        return messages.ConnectedRequest(u=nodes[0], v=nodes[1], **common)
    if question == "cut":
        links, groups = arguments.link, arguments.group
        if not (nodes or links or groups):
            raise ArgumentError("cut needs a node, a --link or a --group")
        return messages.CutRequest(nodes=nodes, links=links, groups=groups, **common)
    if question == "plan":
        if not nodes:
            raise ArgumentError("plan needs the nodes to be rebooted")
        return messages.PlanRequest(nodes=nodes, batch_size=arguments.batch_size or 1, **common)
    if nodes:
        raise ArgumentError(f"{question} takes no nodes; did you mean cut, or --assume-down?")
    if question == "components":
        return messages.ComponentsRequest(**common)
    if question == "critical":
        return messages.CriticalRequest(**common)
    return messages.CutOffRequest(**common)
