"""Flags that several commands share. Those that are settings take their help from `config`."""

import argparse
from collections.abc import Callable, Iterable
from typing import TypeVar

from vfco_daemon.config import MEANINGS, SECRETS, Settings, load_settings

_Value = TypeVar("_Value")

_METAVARS = {
    "topology": "FILE",
    "terminals": "A,B",
    "state_dir": "DIR",
    "listen": "HOST:PORT",
    "kafka": "HOST:PORT",
    "topic_prefix": "PREFIX",
    "k": "K",
    "format": "FORMAT",
    "engine": "ENGINE",
}
_DEFAULTS = Settings().describe()


def checked(parse: Callable[[str], _Value]) -> Callable[[str], _Value]:
    """Makes an argparse type of a parser, keeping the words of its ValueError."""

    def convert(text: str) -> _Value:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="a YAML file of settings (VFCO_CONFIG)")


def add_settings(parser: argparse.ArgumentParser, title: str, names: Iterable[str]) -> None:
    """Adds a flag for each setting. A secret's flag names its file, so `ps` shows no secret."""
    group = parser.add_argument_group(title)
    for name in names:
        key = f"{name}_file" if name in SECRETS else name
        flag = f"--{key.replace('_', '-')}"
        default = _DEFAULTS[name]
        meaning = MEANINGS[name].replace("%", "%%")
        if isinstance(default, bool):
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=meaning)
            continue
        shown = f"{default:g}" if isinstance(default, float) else default
        group.add_argument(
            flag,
            metavar=_METAVARS.get(key, "FILE" if key.endswith("_file") else "VALUE"),
            help=f"{meaning} Default: {shown}." if default else meaning,
        )


def settings_from(arguments: argparse.Namespace) -> Settings:
    """Merges the flags with the environment and the file."""
    keys = (f"{name}_file" if name in SECRETS else name for name in MEANINGS)
    flags = {key: getattr(arguments, key) for key in keys if hasattr(arguments, key)}
    return load_settings(arguments.config, flags)
