"""Finds a table's delimiter, header and columns of nodes, from its first rows.

Where the evidence allows one sensible reading, it is taken; a reading that rests on a guess adds
a warning. Otherwise the error names the flag that decides.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, permutations

from vfco_daemon.errors import LimitError
from vfco_daemon.topology.attribute_table import attribute_key
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.readers import headers
from vfco_daemon.topology.readers.headers import Pair
from vfco_daemon.topology.readers.matrices import refuse_matrix
from vfco_daemon.topology.readers.options import TableOptions, is_delimiter
from vfco_daemon.topology.readers.rows import BLANKS, COMMENTS, Row, Rows
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import quoted, quoted_list, suggestion

_SAMPLE_ROWS = 200
_SAMPLE_BYTES = 1 << 20
MOST_TITLE_ROWS = 30
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)
_ARROWS = {"-", "--", "->", "<->", "=>", "<=>"}
SEPARATOR_LINE = re.compile(rb'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)(e[-+]?\d+)?|nan|inf|", re.IGNORECASE)


@dataclass
class Layout:
    """The rows of links begin at the offset `start`. `names` is the header, if there is one."""

    delimiter: str
    start: int
    width: int
    ends: Pair
    names: list[str] = field(default_factory=list)
    # The header could as well be the first link, and is if its names turn up as nodes.
    doubtful: bool = False
    # Some column beside the ends holds text, and no header says what it means.
    unexplained: bool = False
    warnings: list[str] = field(default_factory=list)


def is_number(cell: str) -> bool:
    """An empty cell counts: it could be a missing weight."""
    return bool(_NUMBER.fullmatch(cell))


def column_of(name: str, names: Sequence[str], width: int) -> int:
    """The column that the user means by a name, or by a number from 1."""
    exact = [column for column, text in enumerate(names) if text == name]
    columns = exact or [
        i for i, text in enumerate(names) if attribute_key(text) == attribute_key(name)
    ]
    if len(columns) > 1:
        raise ContentError(f"several columns are called {quoted(name)}; give a number from 1")
    if columns:
        return columns[0]
    if _is_position(name) and 1 <= int(name) <= width:
        return int(name) - 1
    known = (
        f"the columns are {quoted_list(names, 30)}" if names else f"they are numbered 1 to {width}"
    )
    raise ContentError(f"there is no column {quoted(name)}: {known}{suggestion(name, names)}")


def _is_position(name: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}", name))


def find_layout(source: Source, options: TableOptions, delimited: bool) -> Layout:
    """`delimited` says that the file claims to be CSV, so blanks are the last resort."""
    if re.match(r"% ?bip\b", source.head):
        raise ContentError(
            "KONECT numbers each side of a bipartite graph from 1, so one number is two nodes; "
            "give the sides different names, and remove this line",
            1,
        )
    start, delimiter = 0, options.delimiter
    if (stated := SEPARATOR_LINE.match(source.data)) and is_delimiter(stated[1].decode()):
        start, delimiter = stated.end(), delimiter or stated[1].decode()
    samples = {
        candidate: sample_rows(source.data, start, candidate)
        for candidate in ([delimiter] if delimiter else _DELIMITERS)
    }
    if not options.columns:
        for rows in samples.values():
            is_whole = len(rows) < _SAMPLE_ROWS and len(source.data) <= start + _SAMPLE_BYTES
            refuse_matrix(rows, is_whole)
    if options.header is not False:
        for candidate, rows in samples.items():
            if layout := _by_known_header(source, candidate, rows, options):
                return layout
    delimiter = _likeliest(samples, delimited)
    if not samples[delimiter]:
        # This raises the fault, if one is what left the sample empty.
        next(iter(Rows(source.data, start, delimiter)), None)
        raise ContentError("the file has no links", 1)
    return _by_shape(source, delimiter, samples[delimiter], options)


def sample_rows(data: bytes, start: int, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(Rows(data, start, delimiter), _SAMPLE_ROWS):
            rows.append(row)
            if row.end > start + _SAMPLE_BYTES:
                break
    except (ContentError, LimitError):
        pass  # Under the right delimiter, reading the whole file will report it.
    return rows


def filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _column(rows: Sequence[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows if column < len(row.cells)]


def _by_known_header(
    source: Source, delimiter: str, rows: list[Row], options: TableOptions
) -> Layout | None:
    wanted = {attribute_key(name) for name in options.columns if not _is_position(name)}
    commented = commented_header(source, delimiter, rows)
    candidates = [
        (place, row, rows[place + 1 :]) for place, row in enumerate(rows[:MOST_TITLE_ROWS])
    ]
    for place, row, body in candidates + [(0, row, rows) for row in commented]:
        pairs = headers.end_columns(row.cells)
        parents = [] if pairs else _parent_columns(row, body, bool(options.columns))
        pairs = pairs or parents
        asked = bool(wanted) and wanted <= set(map(attribute_key, row.cells))
        if not asked and (wanted or not pairs):
            continue
        # "Links from a to b" is a title, though its words would make a header.
        if body and filled(body[0]) != len(row.cells) and not _heads(row, body, delimiter):
            continue
        clear = asked or bool(parents) or headers.is_clear(row.cells, pairs[0]) or row in commented

        titled = any(filled(above) > 1 for above in rows[:place])
        if not clear and any(filled(above) >= filled(row) for above in rows[:place]):
            continue
        if not clear and not options.header and not _stands_out(row, body, pairs[0]):
            continue
        if not asked and options.header is None and _are_links(rows[:place], row, body):
            raise ContentError(
                "this looks like a header, but there seem to be links above it; "
                "choose with --header or --no-header",
                row.line,
            )
        if len(pairs) > 1 and not options.columns:
            choices = " or ".join(f"--columns {i + 1},{j + 1}" for i, j in pairs[:4])
            raise ContentError(f"several columns could name the nodes; choose {choices}", row.line)
        ends = _chosen(options, row.cells, len(row.cells)) or pairs[0]
        layout = Layout(delimiter, row.end, len(row.cells), ends, row.cells)
        layout.doubtful = not clear and options.header is None
        if titled:
            layout.warnings.append(f"skipped the text above the header on line {row.line}")
        return layout
    return None


def _parent_columns(row: Row, body: list[Row], is_chosen: bool) -> list[Pair]:
    """Such as `host,parent`, if nothing else could be meant or the rows bear it out."""

    def recurring(pair: Pair) -> int:
        listed = {name for cell in _column(body, pair[1]) for name in re.split("[,;| ]", cell)}
        return len({*listed, *_column(body, pair[1])}.intersection(_column(body, pair[0])) - {""})

    best = max(headers.parent_columns(row.cells), key=recurring, default=None)
    if not best or row.cells[best[0]] in _column(body, best[1]):
        return []
    is_sure = is_chosen or filled(row) == 2 or "parent" in row.cells[best[1]].lower()
    is_sure &= is_chosen or len(headers.parent_columns(row.cells)) == 1
    return [best] if is_sure or recurring(best) else []


def _are_links(above: list[Row], row: Row, body: list[Row]) -> bool:
    """Whether what stands above a would-be header is links, and no title."""
    alike = [title.cells for title in above if filled(title) == filled(row) == 2]
    below = {cell for link in body for cell in link.cells if cell} if alike else set()
    return any(below.intersection(cells) for cells in alike)


def _heads(row: Row, body: list[Row], delimiter: str) -> bool:
    """Whether a row of another width than the next can still be its header."""
    if delimiter == BLANKS:
        return len(row.cells) == 2 or any(len(below.cells) == len(row.cells) for below in body[1:])
    later = (below for below in body[:MOST_TITLE_ROWS] if filled(below) > filled(row))
    return not any(headers.end_columns(below.cells) for below in islice(later, 1))


def commented_header(source: Source, delimiter: str, rows: list[Row]) -> list[Row]:
    """The comment just above the first row, as in `# source,target` or `#,From,To`."""
    if not rows:
        return []
    first = rows[0]
    above = source.data[max(first.start - 4096, 0) : first.start].rstrip(b"\n").rpartition(b"\n")[2]
    for text in (above.lstrip(COMMENTS.encode() + b" "), b"no" + above):
        for row in sample_rows(text.decode(errors="ignore").encode(), 0, delimiter):
            if len(row.cells) == len(first.cells):
                return [Row(first.line - 1, first.start, first.start, row.cells)]
    return []


def _stands_out(row: Row, body: list[Row], ends: Pair) -> bool:
    """Whether a row such as `node1,node2` differs from the links below it as a header would."""
    if not body:
        return False
    nodes = {*_column(body, ends[0]), *_column(body, ends[1])} - {""}
    near, far = (row.cells[column] for column in ends)
    if near in nodes or far in nodes or is_number(near) or is_number(far):
        return False
    if _tops_numbers(row, body):
        return True
    if re.fullmatch(r"[ab12z]|(router|switch|host|site|pop|as|n)[-_]?[12]", near, re.IGNORECASE):
        details = headers.details_of(row.cells, ends)
        if not details.states and not details.ports:
            return False
    # Others of the family: `node3` beside `node1`, or `w` beside `u`.
    family = re.compile(re.escape(near[:-1]) + r"(\d+|.)" if near[:-1] == far[:-1] else "$^")
    return not any(map(family.fullmatch, nodes))


def _tops_numbers(row: Row, body: list[Row]) -> bool:
    """Whether the row has words above a column of numbers, and no number of its own."""
    if any(cell and is_number(cell) for cell in row.cells):
        return False
    columns = [_column(body, column) if name else [] for column, name in enumerate(row.cells[:200])]
    if len(columns) == 2:
        cells = columns[0] + columns[1]
        return len(body) >= 2 and all(re.fullmatch("0|[1-9][0-9]*", cell) for cell in cells)
    return any(any(cells) and all(map(_are_numbers, cells)) for cells in columns[2:])


def _are_numbers(cell: str) -> bool:
    """One, or a list such as the VLANs `10;20`."""
    return is_number(cell) or bool(re.fullmatch(r"\d+([,;| ]+\d+(-\d+)?)+", cell))


def _chosen(options: TableOptions, names: Sequence[str], width: int) -> Pair | None:
    if not options.columns:
        return None
    near, far = (column_of(name, names, width) for name in options.columns)
    if near == far:
        raise ContentError("--columns names one column twice")
    return near, far


def _likeliest(samples: dict[str, list[Row]], delimited: bool) -> str:
    """The delimiter that splits most rows; then the one that makes them most like links."""

    def merit(delimiter: str) -> tuple[float, ...]:
        rows = samples[delimiter]
        split = [
            row._replace(cells=list(filter(None, row.cells))) for row in rows if filled(row) >= 2
        ]
        if 2 * len(split) < len(rows) or not split:
            return (0, len(split))
        if delimiter == BLANKS and (delimited or _hides_delimiter(split)):
            return (1,)
        linklike = sum(all(map(is_number, row.cells[2:])) for row in split)
        recurring = len(set(_column(split, 0)) & set(_column(split, 1)))
        return (2, 2 * linklike > len(rows), recurring, linklike)

    marks = [mark for mark in samples if mark != BLANKS]
    inner = {mark for mark, other in permutations(marks, 2) if _is_within(mark, other, samples)}
    return max([mark for mark in samples if mark not in inner] or samples, key=merit)


def _is_within(mark: str, other: str, samples: dict[str, list[Row]]) -> bool:
    """Whether `mark` only parts values within the cells that `other` makes, as in `a,b,10;20`."""
    rows = [row for row in samples[other] if filled(row) > 1]
    split = [row for row in samples[mark] if filled(row) > 1]
    if len({len(row.cells) for row in rows}) != 1 or len(rows[0].cells) < 3 or not split:
        return False
    if len(rows) > len(split):
        return {row.line for row in rows} > {row.line for row in split}
    return len(rows) == len(split) and not any(mark in "".join(row.cells[:2]) for row in rows)


def _hides_delimiter(rows: list[Row]) -> bool:
    """Whether rows split at blanks came from such as `a, b` or `a,b,dark fibre`."""
    near, far = _column(rows, 0), _column(rows, 1)
    if any(cell[-1:] in ",;" for cell in near):
        return True
    if any(all(mark in a + b for a, b in zip(near, far, strict=True)) for mark in ";|"):
        return True
    # Commas at both ends are part of the names, as in Rocketfuel's `Sydney,+Australia4241`.
    commas = [{"," in cell for cell in column} for column in (near, far)]
    return {True} in commas and {False} in commas


def _by_shape(source: Source, delimiter: str, rows: list[Row], options: TableOptions) -> Layout:
    warnings = []
    first = next((place for place, row in enumerate(rows) if filled(row) > 1), 0)
    # One word alone is a link that has lost an end, unless a gap sets it apart.
    if first and all(
        " " in "".join(row.cells) or row.end < rows[first].start for row in rows[:first]
    ):
        warnings.append(f"skipped the text above line {rows[first].line}")
        rows = rows[first:]
    top, body = rows[0], rows[1:]
    if not options.columns and headers.has_only_ports(top.cells):
        raise ContentError(
            "the terminations are ports: export the columns Device A and Device B too, "
            "or choose the nodes with --columns A,B",
            top.line,
        )
    has_header, doubtful = options.header, False
    # pandas and R number the rows, in a column that has no name.
    indexed = len(top.cells) == 3 and not top.cells[0] and _counts_rows(body)
    if has_header is None and indexed:
        has_header = True
    elif has_header is None:
        has_header = any(
            not _is_position(name)
            for name in (*options.columns, *(condition.column for condition in options.where))
        )
        doubtful = not has_header and _tops_numbers(top, body)
        has_header |= doubtful
    if has_header and len(top.cells) < 2:
        raise ContentError(f"expected a header, but found only {quoted_list(top.cells)}", top.line)
    if has_header and not body:
        raise ContentError("the file has a header, and no links", top.line)
    names, rows = (top.cells, body) if has_header else ([], rows)
    width = len(names) or max(2, Counter(len(row.cells) for row in rows).most_common(1)[0][0])
    layout = Layout(delimiter, top.end if has_header else top.start, width, (0, 1), names)
    layout.doubtful, layout.warnings = doubtful, warnings
    layout.ends = _chosen(options, names, width) or (
        (1, 2) if indexed and has_header else _evident_ends(source, layout, rows)
    )
    layout.unexplained = not names and any(
        column not in layout.ends and not is_number(cell)
        for row in rows
        for column, cell in enumerate(row.cells)
    )
    return layout


def _counts_rows(rows: list[Row]) -> bool:
    first = _column(rows, 0)
    return bool(rows) and any(first == [str(i + n) for i in range(len(rows))] for n in (0, 1))


def _evident_ends(source: Source, layout: Layout, rows: list[Row]) -> Pair:
    usual = [row for row in rows if len(row.cells) == layout.width] or rows
    columns = {i: cells for i in range(layout.width) if any(cells := _column(usual, i))}
    columns = {
        i: cells
        for i, cells in columns.items()
        if i != 1 or len(columns) < 3 or not set(cells) <= _ARROWS
    }
    if len(columns) < 2:
        return 0, 1
    first, second, *others = columns
    numeric = {column for column, cells in columns.items() if all(map(is_number, cells))}
    # NetworkX writes a dict of attributes after the two names.
    if not others or all(cell.startswith("{") for cell in columns[others[0]]):
        return first, second
    if numeric >= set(others):
        # Four columns of numbers could be node, port, node, port; but not in KONECT's files.
        if (first in numeric) == (second in numeric) and len(others) == 1:
            # In a path, too, the first column counts; but there the second follows it.
            is_path = columns[first][1:] == columns[second][:-1]
            if _counts_rows(rows) and not is_path and all(map(str.isdigit, columns[others[0]])):
                layout.warnings.append(
                    "took the first two columns for the nodes; if the first only numbers the "
                    f"rows, use --columns {second + 1},{others[0] + 1}"
                )
            return first, second
        if not numeric & {first, second} or re.match(r"% (sym|asym)\b", source.head):
            return first, second
    near, far = set(columns[first]), set(columns[second])
    if len(others) == 1 and near & far and not (near | far) & set(columns[others[0]]):
        layout.warnings.append("took the first two columns for the nodes, and ignored the third")
        return first, second
    shown = layout.names or usual[0].cells
    raise ContentError(
        f"cannot tell which two of {layout.width} columns name the nodes ({quoted_list(shown)}); "
        "choose them with --columns A,B, by name or by number from 1",
        usual[0].line - bool(layout.names),
    )
