"""Finds the command, and imports that one alone, so that each starts quickly.

A command is a module with a docstring for its help, `add_arguments(parser)` and
`run(arguments) -> exit status`. With `RUNS_A_COMMAND`, what follows `--` is `arguments.command`.
"""

import argparse
import importlib
import keyword
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from vfco_daemon.cli.output import ERROR, complain, say
from vfco_daemon.wording import suggestion

# Each package of commands, with its heading and each command's summary.
COMMANDS = {
    ("daemon", "run the daemon"): {
        "demo": "play an outage through a real backbone",
        "serve": "follow failures and answer questions",
        "check-config": "check the settings without starting",
    },
    ("remote", "talk to a running daemon"): {
        "status": "show what is down, since when, and what is cut off",
        "history": "show the recent outages, their causes and how long they lasted",
        "ask": "ask a question; the exit status is the answer",
        "plan": "split nodes into waves that are safe to reboot",
        "drain": "reserve what you take down, and run a command meanwhile",
        "rollout": "run a command on many nodes, as many at once as is safe",
        "drains": "show who holds what for maintenance, and why",
        "release": "end a drain",
        "send": "report failures and recoveries",
        "clear": "release a failure whose recovery never came",
        "reload": "read the topology again, and show what changes",
        "reset": "empty a partition's failure state, to mend a gap",
        "resume": "trust the state again after a reset",
    },
    ("files", "work on a topology file"): {
        "import": "write one from NetBox's API",
        "inspect": "count its parts and show its warnings",
        "query": "ask a question without a daemon",
        "audit": "report its single and double points of failure",
        "diff": "compare two; the exit status is 1 if a margin falls",
        "feed": "show what a feed would make of sample messages",
        "build": "preprocess it into an index file",
        "bench": "measure the engines on it",
    },
}

_INTRODUCTION = """\
usage: vfco COMMAND [options]

Exact answers on a network whose nodes and links fail: what is still connected,
what is cut off, and what else may safely go down."""

_CLOSING = """\
`vfco COMMAND --help` has the options and examples. New here? Try `vfco demo`.
Exit status: 0 for success, connected or safe; 1 for not connected or not safe;
2 for an error or a stale answer."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would become a promise, and change its meaning with each new flag.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options
        )

    def error(self, message: str) -> NoReturn:
        complain(f"{message}\nSee `{self.prog} --help`.")
        sys.exit(ERROR)


def parse(argv: Sequence[str]) -> tuple[Callable[[argparse.Namespace], int], argparse.Namespace]:
    packages = {name: package for (package, _), commands in COMMANDS.items() for name in commands}
    if len(argv) == 2 and argv[0] == "help":
        argv = [argv[1], "--help"]
    if not argv or argv[0] not in packages:
        _without_command(argv, list(packages))
    name = f"{packages[argv[0]]}.{argv[0].replace('-', '_')}"
    name += "_" if keyword.iskeyword(argv[0]) else ""
    module = importlib.import_module(f"vfco_daemon.cli.commands.{name}")
    description, heading, examples = (module.__doc__ or "").partition("examples:")
    parser = Parser(prog=f"vfco {argv[0]}", description=description, epilog=heading + examples)
    module.add_arguments(parser)
    words = list(argv[1:])
    if getattr(module, "RUNS_A_COMMAND", False):
        end = words.index("--") if "--" in words else len(words)
        parser.set_defaults(command=words[end + 1 :] if end < len(words) else None)
        words = words[:end]
    return module.run, _parse_intermixed(parser, words)


def _parse_intermixed(parser: Parser, words: list[str]) -> argparse.Namespace:
    """Lets names and flags come in any order.

    In that mode argparse takes `-x` for a flag even after `--`. So the words after `--` are
    hidden behind a NUL, which no command line can hold.
    """
    end = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_intermixed_args([*words[:end], *(f"\0{w}" for w in words[end + 1 :])])

    def revealed(value: object) -> object:
        if isinstance(value, list):
            return [revealed(item) for item in value]
        return value.removeprefix("\0") if isinstance(value, str) else value

    return argparse.Namespace(**{key: revealed(value) for key, value in vars(arguments).items()})


def _without_command(argv: Sequence[str], names: Sequence[str]) -> NoReturn:
    if not argv:
        print(_overview(), file=sys.stderr)
        sys.exit(ERROR)
    if argv[0] in ("-h", "--help", "help"):
        print(_overview())
    elif argv[0] == "--version":
        from vfco_daemon.config.version import release

        say(f"vfco {release()}")
    else:
        Parser(prog="vfco").error(unknown("command", argv[0], names))
    sys.exit(0)


def unknown(kind: str, word: str, known: Sequence[str]) -> str:
    hint = suggestion(word, known, show=str) or f"; choose from {', '.join(known)}"
    return f"unknown {kind} '{word}'{hint}"


def _overview() -> str:
    sections = [
        "\n".join([f"{heading}:", *(f"  {name:14}{text}" for name, text in commands.items())])
        for (_, heading), commands in COMMANDS.items()
    ]
    return "\n\n".join([_INTRODUCTION, *sections, _CLOSING])
