"""The device table: a row for each node, with its attributes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from vfco_daemon.topology.attribute_table import attribute_key
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.readers.cables import PLACEHOLDERS
from vfco_daemon.topology.readers.layout import (
    MOST_TITLE_ROWS,
    SEPARATOR_LINE,
    commented_header,
    filled,
    sample_rows,
)
from vfco_daemon.topology.readers.limits import check_implied
from vfco_daemon.topology.readers.options import is_delimiter
from vfco_daemon.topology.readers.rows import BLANKS, FAILED_CELLS, Row, Rows
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import counted, quoted, quoted_list

# The first of these that a table has names the node.
_NAME_COLUMNS = ("name", "hostname", "device", "id", "devicename", "node", "host", "sysname")
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)
_NOTHING = frozenset(("", "\u2013", *PLACEHOLDERS, *FAILED_CELLS))


class Device(NamedTuple):
    """`name` is empty where the row has none. A cell that says nothing is no attribute."""

    line: int
    name: str
    attributes: dict[str, str]


@dataclass
class DeviceTable:
    source: Source
    delimiter: str
    header: Row
    name_column: int

    @classmethod
    def find(cls, source: Source) -> "DeviceTable":
        """The header is the first row that names the nodes' column, and is no mere title."""
        start, delimiters = 0, list(_DELIMITERS)
        if (stated := SEPARATOR_LINE.match(source.data)) and is_delimiter(stated[1].decode()):
            start, delimiters = stated.end(), [stated[1].decode()]
        samples = {mark: sample_rows(source.data, start, mark) for mark in delimiters}
        found = [
            cls(source, mark, row, column)
            for mark, rows in samples.items()
            for row in (*rows[:MOST_TITLE_ROWS], *commented_header(source, mark, rows))
            if (column := _name_column(row.cells)) is not None
        ]
        if not found:
            firsts = [rows[0] for mark, rows in samples.items() if rows and mark != BLANKS]
            first = max(firsts, key=filled, default=Row(1, 0, 0, []))
            raise ContentError(
                "a device table needs a header with the column name, hostname, device or id, "
                f"but it begins with {quoted_list(first.cells) or 'no row'}",
                first.line,
            )
        table = max(found, key=lambda table: table._merit(samples[table.delimiter]))
        above = [row for row in samples[table.delimiter] if row.line < table.header.line]
        if any(filled(row) > 1 for row in above):
            source.warnings.append(f"skipped the text above the header on line {table.header.line}")
        return table

    def _merit(self, rows: list[Row]) -> tuple[int, ...]:
        header = self.header
        below = [row for row in rows if row.start >= header.end]
        is_wide = filled(header) > 1 and any(filled(row) > 1 for row in below)
        holds_rows = 2 * sum(filled(row) <= len(header.cells) for row in below) > len(below)
        # A spreadsheet pads a title with empty cells.
        is_full = all(filled(row) <= filled(header) + 1 for row in below[:1])
        is_delimited = is_wide and self.delimiter != BLANKS
        return is_delimited, holds_rows, is_full, is_wide, -header.line, len(header.cells)

    @property
    def columns(self) -> list[str]:
        return [
            name for at, name in enumerate(self.header.cells) if name and at != self.name_column
        ]

    def __iter__(self) -> Iterator[Device]:
        data, header = self.source.data, self.header.cells
        width, key = len(header), self.name_column
        columns = [(at, name) for at, name in enumerate(header) if name and at != key]
        short: list[int] = []
        omitted = count = 0
        for row in Rows(data, self.header.end, self.delimiter, numbered=key != 0):
            cells = row.cells
            # Files that were joined repeat their header.
            if cells[key : key + 1] == header[key : key + 1] and cells == header:
                continue
            if any(cells[width:]):
                raise ContentError(
                    f"expected {width} fields, but found {len(cells)} ({quoted_list(cells)}); "
                    "quote a cell that holds the delimiter",
                    row.line,
                )
            if len(cells) < width:
                if not short and data[row.end - 1] != ord("\n"):
                    raise ContentError(
                        f"the file is truncated: its last row has {len(cells)} of {width} fields",
                        row.line,
                    )
                short.append(row.line)
                omitted += width - len(cells)
                check_implied(omitted, "cells that short rows omit", len(data))
                cells += [""] * (width - len(cells))
            if "\n" in cells[key]:
                raise ContentError(
                    "a name runs over several lines: a quote is not closed", row.line
                )
            attributes: dict[str, str] = {}
            for at, name in columns:
                if (cell := cells[at]) not in _NOTHING:
                    attributes[name] = f"{attributes[name]},{cell}" if name in attributes else cell
            count += 1
            yield Device(row.line, "" if cells[key] in _NOTHING else cells[key], attributes)
        if not count:
            raise ContentError("the file has a header, and no devices", self.header.line)
        if short:
            self.source.warnings.append(
                f"took the missing fields of {counted(len(short), 'short row')} to be the last "
                f"ones, up to {quoted(header[-1])}; the first is on line {short[0]}"
            )


def _name_column(cells: list[str]) -> int | None:
    names = [attribute_key(cell) for cell in cells[:1000]]
    return next((names.index(name) for name in _NAME_COLUMNS if name in names), None)
