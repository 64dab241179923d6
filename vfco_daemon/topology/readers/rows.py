"""Splits the lines of a table into cells."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from vfco_daemon.errors import LimitError
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.readers.limits import MAX_LINE_BYTES

BLANKS = " "
COMMENTS = "#%"
# Pasting from a web page or a document leaves these around a name.
ODD_SPACES = "\u00a0\u200b\u202f\u3000"
FAILED_CELLS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!")
_PADDING = " \t\n" + ODD_SPACES

_FIELD = re.compile(r'"([^"]*)"(?![^ \t\n])|([^ \t\n]+)')
_RULE = re.compile(r":?[-=]{3}[-=+:]*|")


class Row(NamedTuple):
    """`start` and `end` are offsets in the file. Empty cells at the end are kept."""

    line: int
    start: int
    end: int
    cells: list[str]


def is_rule(cell: str) -> bool:
    """Whether the cell is empty, or part of a line drawn under a header."""
    return bool(_RULE.fullmatch(cell))


class Rows:
    """The rows from `start` on, less comments and empty ones. `BLANKS` means any run of them.

    With `numbered`, a line such as `#12,a,b` is a row, and no comment.
    """

    def __init__(self, data: bytes, start: int, delimiter: str, numbered: bool = False) -> None:
        self._file = io.BytesIO(data)
        self._file.seek(start)
        self._delimiter = delimiter
        self._numbered = numbered
        self._line = self._first_line = data.count(b"\n", 0, start)
        self._start: int | None = None

    def __iter__(self) -> Iterator[Row]:
        records: Iterator[list[str]]
        if self._delimiter == BLANKS:
            records = map(self._split, self._lines())
        else:
            records = csv.reader(
                self._lines(), delimiter=self._delimiter, skipinitialspace=True, strict=True
            )
        try:
            for record in records:
                start, self._start = self._start or 0, None
                cells = [cell.strip(_PADDING) for cell in record]
                if not all(map(_RULE.fullmatch, cells)):
                    yield Row(self._first_line, start, self._file.tell(), cells)
        except csv.Error as error:
            if "limit" in str(error):
                raise LimitError(
                    f"line {self._first_line}: a cell is past the limit of "
                    f"{csv.field_size_limit():,} characters; is a quote not closed?"
                ) from error
            cause = "a quote is not closed, or text follows the closing one"
            raise ContentError(cause, self._first_line) from error

    def _lines(self) -> Iterator[str]:
        while raw := self._file.readline(MAX_LINE_BYTES + 1):
            self._line += 1
            if len(raw) > MAX_LINE_BYTES:
                raise LimitError(
                    f"line {self._line} is past the limit of {MAX_LINE_BYTES >> 20} MiB"
                )
            line = raw.decode()
            # Within a quoted cell of several lines, nothing is a comment.
            if self._start is None:
                if self._is_comment(line.lstrip(" \t".replace(self._delimiter, " "))):
                    continue
                self._start, self._first_line = self._file.tell() - len(raw), self._line
            yield line

    def _is_comment(self, line: str) -> bool:
        if (self._numbered and line[1:2].isdigit()) or line.startswith(FAILED_CELLS):
            return False
        return line.startswith(tuple(COMMENTS))

    def _split(self, line: str) -> list[str]:
        cells: list[str] = []
        for inside, bare in _FIELD.findall(line):
            # NetworkX writes a dict of attributes after the two names.
            if len(cells) >= 2 and bare.startswith(("#", "{")):
                break
            if bare.startswith('"'):
                raise csv.Error
            cells.append(inside or bare)
        return cells
