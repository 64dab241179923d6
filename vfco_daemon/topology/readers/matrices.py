"""Tells an adjacency matrix from a list of links. Read as one, it has the nodes `0` and `1`."""

import re
from collections.abc import Sequence

from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.readers.rows import Row

_ENTRY = re.compile(r"[-+]?\d+([.,]\d*)?(e[-+]?\d+)?|[-x\u2713]|y(es)?|no?|true|false|inf|nan|")
_NONE = re.compile(r"0([.,]0*)?(e\+?0+)?|-|no?|false|inf|nan|")
_ONE = re.compile(r"1([.,]0*)?(e\+?0+)?|[x\u2713]|y(es)?|true")
# Fewer than for a list, since any rows of numbers could happen to form a square.
_MOST_ROWS_ABOVE = 5


def refuse_matrix(rows: Sequence[Row], is_whole: bool) -> None:
    """`rows` are the first of a table, or if `is_whole` all of them."""
    for place, top in enumerate(rows[:_MOST_ROWS_ABOVE]):
        cells = [row.cells for row in rows[place:]]
        if _is_labelled(cells, is_whole) or (not place and _is_bare(cells, is_whole)):
            raise ContentError(
                "this is an adjacency matrix, which is not supported; list each link on a row of "
                "its own, or if it is such a list, choose the nodes with --columns A,B",
                top.line,
            )


def _is_labelled(rows: list[list[str]], is_whole: bool) -> bool:
    """The names above the columns are those before the rows. The corner may be missing."""
    top, *body = rows
    labels = {row[0] for row in body}
    if len(labels) < max(len(body), 2):
        return False
    entries = [row[1:] for row in body]
    if max(map(len, entries)) < len(labels) or not _are_entries(entries):
        return False
    for names in (set(top[1:]) - {""}, set(top) - {""}):
        if labels == names or (not is_whole and labels < names):
            return not all(map(str.isdigit, labels)) or _is_square(entries, is_whole, least=2)
    return False


def _is_bare(rows: list[list[str]], is_whole: bool) -> bool:
    """A square of entries, with names above it, before it, or nowhere."""
    squares = [rows]
    if not _are_entries(rows[:1]):
        squares = [rows[1:]] if _are_entries(rows[1:]) else [[row[1:] for row in rows]]
    return any(_are_entries(square) and _is_square(square, is_whole) for square in squares)


def _are_entries(rows: list[list[str]]) -> bool:
    return all(_ENTRY.fullmatch(cell.lower()) for row in rows for cell in row[:200])


def _is_square(rows: list[list[str]], is_whole: bool, least: int = 3) -> bool:
    size = len(rows)
    if size < least or any(len(row) < size or (is_whole and len(row) > size) for row in rows):
        return False
    square = [[cell.lower() for cell in row[:size]] for row in rows]
    if all(_NONE.fullmatch(cell) or _ONE.fullmatch(cell) for row in square for cell in row):
        return True
    is_symmetric = square == list(map(list, zip(*square, strict=True)))
    return is_symmetric and all(_NONE.fullmatch(square[i][i]) for i in range(size))
