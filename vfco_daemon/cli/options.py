"""Flags that several commands share. Those that are settings take their help from `config`."""

import argparse
import csv
import sys
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from vfco_daemon.config import MEANINGS, SECRETS, Settings, load_settings, values
from vfco_daemon.text import read_text

_Value = TypeVar("_Value")
_Flags: TypeAlias = argparse.ArgumentParser | argparse._ArgumentGroup

_METAVARS = {
    "topology": "FILE",
    "terminals": "A,B",
    "devices": "FILE",
    "no_transit": "SELECTOR",
    "leave_out": "SELECTOR",
    "pass_through": "SELECTOR",
    "aliases": "ATTRIBUTE",
    "port_separator": "TEXT",
    "columns": "A,B",
    "where": "COLUMN=VALUE",
    "state_dir": "DIR",
    "listen": "HOST:PORT",
    "kafka": "HOST:PORT",
    "topic_prefix": "PREFIX",
}
_REPEATED = ("where",)
# Were the last such flag to win, a dropped terminal or source could make an answer "safe".
_LISTS = (
    *("terminals", "no_transit", "leave_out", "pass_through", "aliases"),
    *("required_sources", "allowed_hosts", "reply_topics", "ignore_names"),
)
# A second table would silently take the place of the first.
_ONCE = ("devices",)
_SWITCHES = ("header",)
_DEFAULTS = Settings().describe()
_MAX_FILE_BYTES = 64_000_000


class _Once(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (None, value):
            raise argparse.ArgumentError(self, "may be given only once")
        setattr(namespace, self.dest, value)


def checked(parse: Callable[[str], _Value]) -> Callable[[str], _Value]:
    """Makes an argparse type of a parser, keeping the words of its ValueError."""

    def convert(text: str) -> _Value:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def split_names(text: str) -> list[str]:
    """Splits at commas. As in CSV, double quotes keep a comma within a name."""
    try:
        names = next(csv.reader([text], skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(f"cannot split {text!r} into names: {error}") from None
    if not all(names):
        raise ValueError(f"a name is empty in {text!r}")
    return names


def _some_names(text: str) -> list[str]:
    # An unset shell variable must not pass for "nothing has failed".
    if not text:
        raise ValueError("expected at least one name")
    return split_names(text)


def _link(text: str) -> str | tuple[str, str]:
    match _some_names(text):
        case [link_id]:
            return link_id
        case [u, v]:
            return u, v
    raise ValueError(f"a link is an id or two names, not {text!r}; repeat the flag for more")


def add_nodes(parser: argparse.ArgumentParser, select_is_for: str = "") -> None:
    parser.add_argument(
        "nodes", nargs="*", default=[], metavar="NODE", help="an id, a label or an alias"
    )
    parser.add_argument(
        "--select",
        type=checked(values.text),
        action="append",
        default=[],
        metavar="ATTRIBUTE=PATTERN",
        help=f"{select_is_for}all that this picks, such as Role=spine; may be repeated",
    )
    parser.add_argument(
        "--nodes-file",
        action="append",
        default=[],
        metavar="FILE",
        help="more nodes, one a line; - is stdin",
    )


def add_names(flags: _Flags, flag: str, meaning: str) -> None:
    flags.add_argument(
        flag, type=checked(_some_names), action="extend", default=[], metavar="A,B", help=meaning
    )


def add_links(flags: _Flags, flag: str, meaning: str) -> None:
    meaning += ", by its ends or its id; may be repeated"
    flags.add_argument(
        flag, type=checked(_link), action="append", default=[], metavar="U,V", help=meaning
    )


def add_service(parser: argparse.ArgumentParser, without: str = "default") -> None:
    parser.add_argument("--service", metavar="NAME", help=f"the service (without it: {without})")


def add_json(flags: _Flags) -> None:
    flags.add_argument("--json", action="store_true", help="print JSON")


def add_config(flags: _Flags) -> None:
    flags.add_argument("--config", metavar="FILE", help="a YAML file of settings (VFCO_CONFIG)")


def add_settings(flags: _Flags, names: Iterable[str]) -> None:
    """Adds a flag for each setting. A secret's flag names its file, so `ps` shows no secret."""
    for name in names:
        key = _key(name)
        flag = f"--{key.replace('_', '-')}"
        default = _DEFAULTS[name]
        meaning = MEANINGS[name].replace("%", "%%")
        if isinstance(default, bool) or name in _SWITCHES:
            flags.add_argument(flag, action=argparse.BooleanOptionalAction, help=meaning)
            continue
        shown = f"{default:g}" if isinstance(default, float) else default
        action = "append" if name in _REPEATED else "extend" if name in _LISTS else "store"
        flags.add_argument(
            flag,
            action=_Once if name in _ONCE else action,
            type=checked(split_names) if name in _LISTS else str,
            metavar=_METAVARS.get(key, key.rpartition("_")[2].upper()),
            help=f"{meaning} Default: {shown}." if default else meaning,
        )


def settings_from(arguments: argparse.Namespace, only: Collection[str] | None = None) -> Settings:
    """Merges the flags with the environment and the file. `only` leaves the rest unread."""
    flags = {key: getattr(arguments, key, None) for key in map(_key, only or MEANINGS)}
    return load_settings(arguments.config, flags, only=only)


def _key(name: str) -> str:
    return f"{name}_file" if name in SECRETS else name


def read_file(file: str) -> str:
    """A file of names or events. `-` is the standard input."""
    with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
        return read_text(stream, file, _MAX_FILE_BYTES)
