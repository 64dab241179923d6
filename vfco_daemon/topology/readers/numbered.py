"""DIMACS, Matrix Market and METIS: formats that number their nodes from 1 and declare sizes."""

import io
import re
from array import array
from collections.abc import Iterator

import numpy as np

from vfco_daemon.native.arrays import Array
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.interning import intern_numbers
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.limits import check_implied
from vfco_daemon.topology.readers.scanner import Scanner
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import quoted

_SIZE = rb"[ \t]+(\d{1,30})"
_PROBLEM = re.compile(rb"^[ \t]*p[ \t]+(\w+)" + 2 * _SIZE + rb"[ \t\d]*$", re.MULTILINE)
_BANNER = re.compile(rb"\s*%+MatrixMarket[ \t]+matrix[ \t]+(\w+)", re.IGNORECASE)


def _lines(source: Source, start: int, comments: bytes) -> Iterator[tuple[int, list[bytes]]]:
    """The offset and fields of each line that is no comment."""
    lines = io.BytesIO(source.data)
    lines.seek(start)
    for line in lines:
        fields = line.split()
        if not fields or fields[0][0] not in comments:
            yield start, fields
        start += len(line)


def _first_line(source: Source, start: int, comments: bytes) -> tuple[int, list[bytes]]:
    return next((line for line in _lines(source, start, comments) if line[1]), (start, []))


def _after_line(source: Source, offset: int) -> int:
    return source.data.find(b"\n", offset) + 1 or len(source.data)


def _are_sizes(fields: list[bytes]) -> bool:
    return all(field.isdigit() and len(field) <= 30 for field in fields)


def _last_line(source: Source) -> int:
    return source.line_at(len(source.data) - 1)


def _parts(num_nodes: int, pairs: Array) -> Parts:
    names, _ = intern_numbers(np.arange(1, num_nodes + 1, dtype=np.int32), num_nodes)
    return Parts.of_pairs(names, pairs - 1)


def _entries(source: Source, start: int, comments: bytes, num_nodes: int) -> Array:
    """Lines like the first: perhaps a letter, then two nodes, then perhaps values."""
    check_implied(num_nodes, "declared nodes", len(source.data))
    fields = _first_line(source, start, comments)[1]
    first = int(fields[:1] in ([b"a"], [b"e"]))
    width = max(len(fields), first + 2)
    scanner = Scanner(source.data, start, None, (first, first + 1), width, comments)
    pairs = scanner.numbers(1, min(num_nodes, 10**9))
    if pairs is None:
        offset = source.data.rfind(b"\n", 0, scanner.offset) + 1
        line = source.data[offset : _after_line(source, offset)].decode().strip()
        raise ContentError(
            f"expected {width} fields, with two nodes from 1 to {num_nodes}, "
            f"but found {quoted(line)}",
            source.line_at(offset),
        )
    if width == first + 2 and not source.data[-1:].isspace():
        source.warnings.append("the last line has no line end, so its last number may be cut short")
    return pairs


def _check_count(source: Source, declared: int, found: int, what: str) -> None:
    if found != declared:
        cause = "the file is truncated" if found < declared else "the file is malformed"
        raise ContentError(
            f"{cause}: it declares {declared:,} {what} and has {found:,}", _last_line(source)
        )


def read_dimacs(source: Source) -> Parts:
    """The shortest-path, flow and colouring forms, and PACE's, whose edges have no letter."""
    offset = _first_line(source, 0, b"c%#")[0]
    problem = _PROBLEM.match(source.data, offset)
    if not problem:
        raise ContentError("expected the line 'p KIND NODES EDGES'", source.line_at(offset))
    num_nodes, declared = int(problem[2]), int(problem[3])
    pairs = _entries(source, problem.end(), b"cn%#", num_nodes)
    parts = _parts(num_nodes, pairs)
    # Colouring files differ on whether to list, and whether to count, both directions.
    if problem[1] in (b"edge", b"edges", b"col") and declared == 2 * len(pairs) > 0:
        parts.warnings.append(
            f"the file declares {declared:,} edges and has half as many: "
            "it counts both directions, or is truncated"
        )
    elif declared != parts.graph.num_edges:
        _check_count(source, declared, len(pairs), "edges")
    return parts


def read_matrix_market(source: Source) -> Parts:
    banner = _BANNER.match(source.data)
    if not banner or banner[1].lower() != b"coordinate":
        raise ContentError("expected '%%MatrixMarket matrix coordinate': a sparse matrix", 1)
    offset, fields = _first_line(source, 0, b"%")
    if len(fields) != 3 or not _are_sizes(fields):
        raise ContentError("expected the line 'ROWS COLUMNS ENTRIES'", source.line_at(offset))
    rows, columns, declared = map(int, fields)
    if rows != columns:
        raise ContentError(
            f"an adjacency matrix is square, and this is {rows} by {columns}",
            source.line_at(offset),
        )
    pairs = _entries(source, _after_line(source, offset), b"%", rows)
    _check_count(source, declared, len(pairs), "entries")
    # A matrix's diagonal says nothing of cables, so it earns no warning about self-loops.
    return _parts(rows, pairs[pairs[:, 0] != pairs[:, 1]])


def could_be_metis(source: Source) -> bool:
    """METIS has no signature, but its first number is that of the lines that follow."""
    offset, fields = _first_line(source, 0, b"%")
    if not (2 <= len(fields) <= 4 and _are_sizes(fields) and int(fields[0]) and int(fields[1])):
        return False
    # Each edge is listed twice, and takes two bytes each time.
    if 4 * int(fields[1]) > len(source.data):
        return False
    spare = source.data.count(b"\n", offset) - int(fields[0])
    return spare >= 0 and (
        spare < 10 or (b"%" in source.data and spare < 10 + source.data.count(b"%"))
    )


def read_metis(source: Source) -> Parts:
    offset, header = _first_line(source, 0, b"%")
    flags = header[2].zfill(3) if len(header) > 2 else b"000"
    if not (2 <= len(header) <= 4 and _are_sizes(header) and re.fullmatch(b"[01]{3}", flags)):
        raise ContentError("expected the line 'NODES EDGES [FORMAT]'", source.line_at(offset))
    num_nodes, declared = int(header[0]), int(header[1])
    check_implied(num_nodes, "declared nodes", len(source.data))
    has_size, has_weights, has_edge_weights = map(int, flags.decode())
    skipped = has_size + has_weights * (int(header[3]) or 1 if len(header) == 4 else 1)
    step = 1 + has_edge_weights

    degrees, heads = array("q"), array("q")
    for at, fields in _lines(source, _after_line(source, offset), b"%"):
        if not fields and len(degrees) == num_nodes:
            continue
        listed = fields[skipped::step]
        neighbours = list(map(int, listed)) if _are_sizes(listed) else [0]
        whole = len(fields) == skipped + step * len(listed)
        if not whole or (neighbours and not 1 <= min(neighbours) <= max(neighbours) <= num_nodes):
            raise ContentError(
                f"expected the neighbours of node {len(degrees) + 1}, from 1 to {num_nodes}"
                + (", with weights" if skipped or has_edge_weights else ""),
                source.line_at(at),
            )
        degrees.append(len(neighbours))
        heads.extend(neighbours)
    # Editors drop the empty lines of the last nodes; the count of edges shows that none is lost.
    if len(degrees) > num_nodes or len(heads) != 2 * declared:
        _check_count(source, num_nodes, len(degrees), "nodes")
        _check_count(source, 2 * declared, len(heads), "ends of edges")
    tails = np.repeat(np.arange(1, len(degrees) + 1), degrees)
    pairs = np.column_stack((tails, np.array(heads, np.int64)))
    forward, backward = np.sort(pairs @ (num_nodes + 1, 1)), np.sort(pairs @ (1, num_nodes + 1))
    for at in np.flatnonzero(forward != backward)[:1]:
        u, v = divmod(int(min(forward[at], backward[at])), num_nodes + 1)
        raise ContentError(f"nodes {u} and {v} disagree on whether they are neighbours")
    return _parts(num_nodes, pairs)
