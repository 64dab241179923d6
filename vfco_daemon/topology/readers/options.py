"""The settings that decide an ambiguous file, checked before it is opened."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from vfco_daemon.errors import ArgumentError
from vfco_daemon.patterns import folded, matcher
from vfco_daemon.topology.objects import is_integer, items_of
from vfco_daemon.topology.readers.rows import BLANKS
from vfco_daemon.wording import quoted

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": BLANKS}


@dataclass(frozen=True)
class Condition:
    """`COLUMN=A,B` or `COLUMN!=A,B`. Values ignore case, and `*` in them stands for any text."""

    column: str
    wanted: bool
    values: tuple[str, ...]

    @classmethod
    def parse(cls, text: object) -> Self:
        parts = re.fullmatch(r"(.+?)(!=|==?)(.*)", text) if isinstance(text, str) else None
        if not parts:
            raise ArgumentError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {quoted(text)}")
        values = tuple(folded(value.strip()) for value in parts[3].split(","))
        return cls(parts[1].strip(), parts[2] != "!=", values)

    @cached_property
    def _patterns(self) -> dict[str, Callable[[str], object]]:
        return {value: matcher([value]) for value in self.values if "*" in value}

    def matching(self, cell: str) -> set[str]:
        text = folded(cell)
        found = {value for value, fits in self._patterns.items() if fits(text)}
        return found | {text} if text in self.values else found


@dataclass(frozen=True)
class TableOptions:
    columns: tuple[str, ...] = ()
    where: tuple[Condition, ...] = ()
    header: bool | None = None
    delimiter: str | None = None
    qualify_by_site: bool = False
    port_separator: str | None = None

    @classmethod
    def parse(
        cls,
        columns: Any,
        where: Any,
        header: Any,
        delimiter: Any,
        qualify_by_site: Any = False,
        port_separator: Any = None,
    ) -> Self:
        if header is not None and not isinstance(header, bool):
            raise ArgumentError("header must be True, False or None")
        if not isinstance(qualify_by_site, bool):
            raise ArgumentError("qualify_by_site must be True or False")
        conditions = (
            [where] if isinstance(where, str) else items_of(() if where is None else where, "where")
        )
        return cls(
            _columns(columns),
            tuple(map(Condition.parse, conditions)),
            header,
            _delimiter(delimiter),
            qualify_by_site,
            _port_separator(port_separator),
        )


def _columns(columns: Any) -> tuple[str, ...]:
    if columns is None:
        return ()
    given = columns.split(",") if isinstance(columns, str) else list(items_of(columns, "columns"))
    if len(given) != 2 or not all(
        isinstance(column, str) or (is_integer(column) and 0 < column < 10**6) for column in given
    ):
        raise ArgumentError("--columns takes two names, or two numbers from 1, as in A,B")
    return tuple(str(column).strip() for column in given)


def _delimiter(delimiter: Any) -> str | None:
    if delimiter is None:
        return None
    character = _NAMED_DELIMITERS.get(delimiter, delimiter) if isinstance(delimiter, str) else ""
    if not is_delimiter(character):
        raise ArgumentError("--delimiter takes 'tab', 'space' or one ASCII punctuation mark")
    return character


def _port_separator(separator: Any) -> str | None:
    if separator is None:
        return None
    if separator == "space":
        return " "
    if not isinstance(separator, str) or not re.fullmatch(r"[ -/:-@\[-`{-~]{1,3}", separator):
        raise ArgumentError(
            "--port-separator takes 'space' or up to three punctuation marks, such as ':'"
        )
    return separator


def is_delimiter(character: str) -> bool:
    return bool(re.fullmatch(r"[\t -!$&-/:-@\[-`{-~]", character))
