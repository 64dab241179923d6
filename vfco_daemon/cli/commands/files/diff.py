"""Show what a new topology adds and removes, and whose margin falls or rises.

A node's margin is its number of disjoint paths to the terminals: 0, 1, 2, or 3
and more. Nodes are matched by name. The flags apply to both files, unless an
--old-* flag replaces one.

The exit status is 1 if any margin falls, or only one of several terminals is
left; 2 for an error, or if margins cannot be compared, as without terminals;
and otherwise 0.

examples:
  vfco diff old.json new.json --terminals Frankfurt,London
  vfco diff old/cables.csv cables.csv --config vfco.yaml --old-devices old/devices.csv
  vfco diff serving.vfco cables.csv --config vfco.yaml --strict --json
"""

import argparse
import sys
from dataclasses import replace

import msgspec

from vfco_daemon.cli import differences
from vfco_daemon.cli.commands.files import source
from vfco_daemon.cli.options import add_config, add_json, add_names, add_settings, checked
from vfco_daemon.cli.output import ERROR, NO, YES, bad, complain, say, say_json, strong, warn
from vfco_daemon.cli.progress import progress_bar
from vfco_daemon.config import Settings, values
from vfco_daemon.core.differences import with_margins
from vfco_daemon.core.failures.reloading import difference_of
from vfco_daemon.core.messages import MarginChanges
from vfco_daemon.errors import VfcoError
from vfco_daemon.oracle import Oracle
from vfco_daemon.wording import counted

_SHARED = ("terminals", *Settings().reader_options)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s OLD NEW [options]"
    parser.add_argument("old", metavar="OLD", help="a topology file, or an index")
    parser.add_argument("new", metavar="NEW", help="likewise")
    parser.add_argument(
        "--strict",
        action="store_true",
        help="also exit with 1 if a node is removed, or a new one is cut off",
    )
    parser.add_argument(
        "--limit",
        type=checked(values.integer(0)),
        metavar="N",
        help=f"the longest list (default: {differences.MOST_NAMED}; in JSON, all)",
    )
    add_json(parser)
    add_settings(parser.add_argument_group("reading both files"), _SHARED)
    add_config(parser)
    group = parser.add_argument_group("where the old one is read differently")
    group.add_argument("--old-config", metavar="FILE", help="its settings, in place of --config")
    group.add_argument("--old-devices", metavar="FILE", help="its device table")
    add_names(group, "--old-terminals", "its terminals")


def run(arguments: argparse.Namespace) -> int:
    given = vars(arguments)
    own = {name: given[f"old_{name}"] for name in ("config", "devices", "terminals")}
    own = {name: value for name, value in own.items() if value not in (None, [])}
    old = _oracle(argparse.Namespace(**given | own, topology=arguments.old))
    new = _oracle(argparse.Namespace(**given, topology=arguments.new))
    limit = arguments.limit
    if limit is None:
        limit = sys.maxsize if arguments.json else differences.MOST_NAMED
    with progress_bar("comparing"):
        difference = with_margins(difference_of(old.topology, new, limit), old, new, limit)
    margins = difference.margins
    if arguments.json:
        say_json(msgspec.to_builtins(difference))
    else:
        same = "; nothing differs" * differences.is_same(difference)
        say(strong(arguments.new), f": {differences.sizes(difference)}{same}")
        differences.show(difference, ("added", "removed"), limit)
    if margins is None:
        hint = "" if old.terminals and new.terminals else "\nName them with --terminals."
        complain(f"margins cannot be compared: {difference.why_no_margins}{hint}")
        return ERROR
    concerns = _concerns(margins)
    for concern in concerns:
        if not arguments.strict:
            warn(f"{concern}; only --strict fails on that")
        elif not arguments.json:
            say(bad("--strict"), f": {concern}")
    return NO if margins.falls or (arguments.strict and concerns) else YES


def _concerns(margins: MarginChanges) -> list[str]:
    """These nodes have but one margin, so none of them can fall."""
    removed = sum(change.count for change in margins.removed)
    cut_off = sum(change.count for change in margins.added if change.new == 0)
    return [
        f"{counted(count, noun)} {'is' if count == 1 else 'are'} {state}"
        for count, noun, state in ((removed, "node", "removed"), (cut_off, "new node", "cut off"))
        if count
    ]


def _oracle(arguments: argparse.Namespace) -> Oracle:
    """Each warning and error says which of the files it is about."""
    settings = source.settings(arguments)

    def about_file(message: str) -> str:
        file = str(settings.topology)
        return message if message.startswith(file) else f"{file}: {message}"

    try:
        found = source.read(settings, lambda message: warn(about_file(message)))
        # Margins read the graph alone, so the engine that builds nothing will do.
        is_index = isinstance(found, Oracle)
        chosen = replace(settings, k=Settings().k, engine="auto" if is_index else "recompute")
        return source.oracle_for(found, chosen)
    except VfcoError as error:
        raise VfcoError(about_file(str(error))) from None
