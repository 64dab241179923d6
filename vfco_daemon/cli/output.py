"""Exit statuses, and everything that reaches the terminal.

Names come from files and from the network. All text therefore passes through `printable`, and
colour is added afterwards, by this module alone.
"""

import contextlib
import io
import json
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TextIO

YES, NO, ERROR = 0, 1, 2

# Controls, line separators, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


class Styled(NamedTuple):
    text: str
    code: str = ""


Part = str | Styled


def good(text: str) -> Styled:
    return Styled(text, "1;32")


def bad(text: str) -> Styled:
    return Styled(text, "1;31")


def strong(text: str) -> Styled:
    return Styled(text, "1")


def faint(text: str) -> Styled:
    return Styled(text, "2")


def printable(text: str) -> str:
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def tolerate_any_text() -> None:
    """A name that the terminal's encoding lacks is spelt out, and is no error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say(*parts: Part, stream: TextIO | None = None) -> None:
    """Prints one line."""
    stream = stream or sys.stdout
    coloured = stream.isatty() and not os.environ.get("NO_COLOR") and os.getenv("TERM") != "dumb"
    line = (
        f"\x1b[{code}m{printable(text)}\x1b[0m" if code and coloured else printable(text)
        for text, code in map(_styled, parts)
    )
    print("".join(line), file=stream, flush=True)


def say_json(value: object) -> None:
    # ASCII only, so this too is free of escapes that a terminal would act on.
    print(json.dumps(value, indent=2 if sys.stdout.isatty() else None))


def say_table(rows: Sequence[Sequence[Part]], right: Iterable[int] = (), indent: str = "") -> None:
    """Prints aligned columns. Those numbered in `right` are flush right."""
    flush_right = set(right)
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        parts: list[Part] = []
        for column, cell in enumerate(row):
            padding = " " * (widths[column] - _width(cell))
            parts += [padding, cell, "  "] if column in flush_right else [cell, padding, "  "]
        while parts and not _styled(parts[-1]).text.strip(" "):
            parts.pop()
        say(indent, *parts)


def warn(message: str) -> None:
    _report(Styled("warning: ", "1;33"), message)


def complain(message: str) -> None:
    _report(bad("error: "), message)


def _report(kind: Styled, message: str) -> None:
    first, *rest = message.rstrip("\n").split("\n")
    with contextlib.suppress(OSError):
        say(kind, first, stream=sys.stderr)
        for line in rest:
            say("  ", line, stream=sys.stderr)


def _styled(part: Part) -> Styled:
    return Styled(part) if isinstance(part, str) else part


def _width(part: Part) -> int:
    letters = (each for each in printable(_styled(part).text) if not unicodedata.combining(each))
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in letters)
