"""Edge lists and cable lists: any table with a link in each row."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from vfco_daemon.graph.csr import MAX_NODES
from vfco_daemon.topology.attribute_table import attribute_key
from vfco_daemon.topology.draft import ContentError, Draft
from vfco_daemon.topology.interning import check_node_names
from vfco_daemon.topology.objects import from_small_numbers
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.cables import PLACEHOLDERS, CableList, attribute_columns
from vfco_daemon.topology.readers.cells import doubts_about_lists, doubts_about_ports
from vfco_daemon.topology.readers.headers import (
    Details,
    details_of,
    is_discovery,
    listing_end,
    names_devices,
)
from vfco_daemon.topology.readers.layout import Layout, find_layout, is_number
from vfco_daemon.topology.readers.limits import (
    MAX_ATTRIBUTED_BYTES,
    MOST_NAMES_COMPARED,
    check_implied,
)
from vfco_daemon.topology.readers.options import TableOptions
from vfco_daemon.topology.readers.rows import BLANKS, COMMENTS, FAILED_CELLS, ODD_SPACES, Row, Rows
from vfco_daemon.topology.readers.scanner import Scanner
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import quoted, quoted_list

_SNAP_SIZES = re.compile(r"^#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\s*$", re.MULTILINE)


def read_table(source: Source, options: TableOptions, delimited: bool = False) -> Parts:
    layout = find_layout(source, options, delimited)
    details = details_of(layout.names, layout.ends) if layout.names else Details()
    if layout.unexplained:
        details = Details(states=tuple(set(range(layout.width)) - set(layout.ends)))
    attributes = attribute_columns(layout, details)
    scanned = _scanned(source, layout) if _is_plain(source, layout, details, options) else None
    parts, count = scanned or _by_rows(source, layout, details, options)
    if scanned and attributes:
        parts.warnings += _dropped_attributes(source, layout, attributes)

    header = [layout.names[column] for column in layout.ends] if layout.names else []
    if any(name in parts.names for name in header):
        if layout.doubtful:
            return read_table(source, replace(options, header=False), delimited)
        if options.header is None:
            layout.warnings.append(
                f"took {quoted_list(header)} for a header, though a node has such a name; "
                "if it is a link, use --no-header"
            )
    elif layout.doubtful:
        layout.warnings.append(
            f"took {quoted_list(header)} for a header; if it is a link, use --no-header"
        )
    if not count:
        raise ContentError("the file has no links", source.line_at(layout.start - 1))
    if (sizes := _SNAP_SIZES.search(source.head)) and count < int(sizes[1]):
        raise ContentError(
            f"the file is truncated: a comment declares {int(sizes[1]):,} edges, "
            f"and it has {count:,}",
            source.line_at(len(source.data) - 1),
        )
    if not layout.names and options.header is None:
        parts.warnings += _doubts_about_first_row(source, layout, parts, count)
    parts.warnings += _doubts_about_names(parts, details, options)
    parts.warnings += layout.warnings
    parts.format = "edges" if layout.delimiter == BLANKS or source.suffix == ".txt" else "csv"
    return parts


def _is_plain(source: Source, layout: Layout, details: Details, options: TableOptions) -> bool:
    """Whether the two columns of nodes are all that is worth the time to read."""
    if details != Details() or options.where or options.qualify_by_site or options.port_separator:
        return False
    names, ends = layout.names, layout.ends
    return len(source.data) > MAX_ATTRIBUTED_BYTES or not (
        attribute_columns(layout, details)
        or is_discovery(names, ends)
        or names_devices(names, ends)
        or listing_end(names, ends) is not None
    )


def _doubts_about_names(parts: Parts, details: Details, options: TableOptions) -> list[str]:
    if parts.names.numbered:
        return []
    # A list with ports has been read name by name, so once more costs little.
    most = None if details.ports else MOST_NAMES_COMPARED
    names = list(islice(parts.names, most))
    doubts = doubts_about_lists(names)
    if not details.ports and not options.port_separator:
        degrees = np.diff(parts.graph.indptr[:41])
        are_leaves = 4 * np.count_nonzero(degrees > 1) <= len(degrees)
        doubts += doubts_about_ports(names[:40], bool(are_leaves))
    return doubts


def _dropped_attributes(source: Source, layout: Layout, columns: dict[str, int]) -> list[str]:
    """Nobody misses a column of weights."""
    rows = list(islice(Rows(source.data, layout.start, layout.delimiter), 100))
    worded = [
        name
        for name, i in columns.items()
        if not all(is_number(cell) for row in rows for cell in row.cells[i : i + 1])
    ]
    if not worded:
        return []
    return [
        f"selectors cannot use {quoted_list(worded)}: a list past {MAX_ATTRIBUTED_BYTES >> 20} MiB "
        "keeps its other columns only if it has ids or ports"
    ]


def _is_numbered(layout: Layout) -> bool:
    """Whether the first column could hold `#12`."""
    return bool(layout.names) and 0 not in layout.ends


def _scanned(source: Source, layout: Layout) -> tuple[Parts, int] | None:
    """The fast way. It gives up on any file that `_by_rows` might read differently."""
    data = source.data
    if not data.isascii() and any(space.encode() in data for space in ODD_SPACES):
        return None
    if _is_numbered(layout) and any(mark.encode() in data for mark in COMMENTS):
        return None
    if data.find(b"#", layout.start) >= 0 and any(text.encode() in data for text in FAILED_CELLS):
        return None
    delimiter = None if layout.delimiter == BLANKS else layout.delimiter
    scanner = Scanner(data, layout.start, delimiter, layout.ends, layout.width, COMMENTS.encode())
    pairs = scanner.numbers(0, MAX_NODES)
    if pairs is not None and (parts := from_small_numbers(pairs)):
        return parts, len(pairs)
    scanned = scanner.names()
    if scanned is None:
        return None
    names, pairs = scanned
    check_node_names(names)
    if listing_end(layout.names, layout.ends) is not None:
        text = names.to_arrays()["blob"].tobytes()
        if re.search(rb"[,;|]", text) or any(name in names for name in PLACEHOLDERS):
            return None
    # Files that were joined repeat their header.
    if layout.names and not layout.doubtful and layout.names[layout.ends[0]] in names:
        return None
    return Parts.of_pairs(names, pairs), len(pairs)


def _by_rows(
    source: Source, layout: Layout, details: Details, options: TableOptions
) -> tuple[Parts, int]:
    draft = Draft(unifies_hosts=False)
    cables = CableList(draft, layout, details, options)
    count = 0
    for row in _checked_rows(source, layout, ragged=bool(options.columns)):
        draft.line = row.line
        cables.add(row.cells)
        count += 1
    return cables.finish() if count else draft.finish(), count


def _checked_rows(source: Source, layout: Layout, ragged: bool) -> Iterator[Row]:
    """The rows of links, each filled up to the table's width."""
    header = [attribute_key(name) for name in layout.names]
    width = layout.width
    near, far = layout.ends
    has_roots = listing_end(layout.names, layout.ends) == 1
    omitted = 0
    # Between blanks, `gw leaf 1` could as well hold the name "leaf 1".
    unwarned = layout.delimiter == BLANKS and not layout.names and not ragged
    for row in Rows(source.data, layout.start, layout.delimiter, _is_numbered(layout)):
        cells = row.cells
        # A root has no parent, and nobody types a comma for it.
        if len(cells) == far == width - 1 and has_roots and source.data[row.end - 1] == ord("\n"):
            cells.append("")
        if len(cells) <= max(near, far):
            raise ContentError(f"expected two nodes, but found only {quoted_list(cells)}", row.line)
        if (
            header
            and cells[near] == layout.names[near]
            and list(map(attribute_key, cells)) == header
        ):
            continue
        if len(cells) < width and not omitted and source.data[row.end - 1] != ord("\n"):
            raise ContentError(
                f"the file is truncated: its last row has {len(cells)} of {width} fields", row.line
            )
        if len(cells) != width and not ragged and not _fits(cells, layout):
            raise ContentError(
                f"expected {width} fields, but found {len(cells)} ({quoted_list(cells)}); "
                "quote a name that holds the delimiter, or choose the nodes with --columns A,B",
                row.line,
            )
        if len(cells) != width and unwarned:
            unwarned = False
            layout.warnings.append(
                f"line {row.line} has {len(cells)} fields, and others {width}; a third is taken "
                "for a weight, so quote a name that holds a blank"
            )
        if "\n" in cells[near] or "\n" in cells[far]:
            raise ContentError("a name runs over several lines: a quote is not closed", row.line)
        for cell in (cells[near], cells[far]):
            if cell in FAILED_CELLS:
                raise ContentError(f"{quoted(cell)} is a spreadsheet's error, not a node", row.line)
        if len(cells) < width:
            omitted += width - len(cells)
            check_implied(omitted, "cells that short rows omit", len(source.data))
            cells += [""] * (width - len(cells))
        yield row


def _fits(cells: list[str], layout: Layout) -> bool:
    """Whether a row of another width surely has its nodes where the others do."""
    if layout.delimiter != BLANKS and not any(cells[layout.width :]):
        return True
    # A weight that only some links have. Among numbers, it could be a list of neighbours.
    return (
        layout.ends == (0, 1)
        and max(len(cells), layout.width) == 3
        and all(map(is_number, cells[2:]))
        and (len(layout.names) == 3 or not any(map(is_number, cells[:2])))
    )


def _doubts_about_first_row(source: Source, layout: Layout, parts: Parts, count: int) -> list[str]:
    row = next(iter(Rows(source.data, layout.start, layout.delimiter)))
    cells = [row.cells[column] for column in layout.ends]
    nodes = [parts.names.get(cell) for cell in cells]
    advice = f"line {row.line} was read as a link; if it is a header, use --header"
    if count < 3 or min(nodes) < 0:
        return []
    if cells[1] == str(count - 1) and cells[0] in (
        str(len(parts.names)),
        str(len(parts.names) - 1),
    ):
        return [f"{quoted_list(cells)} could be the counts of nodes and links: {advice}"]
    alone = all(len(parts.graph.neighbours(node)) == 1 for node in nodes)
    if alone and all(re.fullmatch(r"\D{2,}.", cell) for cell in cells):
        return [f"{quoted_list(cells)} have no other link: {advice}"]
    return []


def read_as_relationships(source: Source) -> Parts:
    """CAIDA's `provider|customer|-1` and `peer|peer|0`, perhaps with a fourth field."""
    parts = read_table(source, TableOptions(("1", "2"), (), False, "|"))
    stray = next((name for name in parts.names if not name.isdigit()), None)
    if stray is not None:
        line = source.line_at(source.data.rfind(stray.encode()))
        raise ContentError(f"{quoted(stray)} is not the number of an AS", line)
    last = source.data[-200:].rpartition(b"\n")[2]
    if last.endswith((b"|", b"-")) and not last.startswith(b"#"):
        raise ContentError("the file is truncated", source.line_at(len(source.data)))
    return parts
