"""Reads a topology file: chooses its reader, and says where a fault lies."""

import contextlib
import os
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from vfco_daemon.errors import ArgumentError, LimitError, TopologyError, UnknownNameError
from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.hosts import doubts_about_hosts
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers import numbered
from vfco_daemon.topology.readers.cables import PLACEHOLDERS
from vfco_daemon.topology.readers.containerlab import read_containerlab
from vfco_daemon.topology.readers.detection import detect
from vfco_daemon.topology.readers.documents import parse_json, parse_yaml
from vfco_daemon.topology.readers.dot import read_dot
from vfco_daemon.topology.readers.gml import read_gml
from vfco_daemon.topology.readers.graphml import read_graphml
from vfco_daemon.topology.readers.limits import MOST_NAMES_COMPARED
from vfco_daemon.topology.readers.node_link import read_node_link
from vfco_daemon.topology.readers.options import TableOptions
from vfco_daemon.topology.readers.own_form import read_own_form
from vfco_daemon.topology.readers.rocketfuel import read_rocketfuel
from vfco_daemon.topology.readers.source import Source, is_encoding, open_source
from vfco_daemon.topology.readers.table import read_as_relationships, read_table
from vfco_daemon.wording import counted, quoted, quoted_list, suggestion

_TABLES = ("edges", "csv")
_DOCUMENT_READERS: dict[str, Callable[[Any], Parts]] = {
    "yaml": read_own_form,
    "containerlab": read_containerlab,
    "node-link": read_node_link,
    "netjson": read_node_link,
}
_TEXT_READERS: dict[str, Callable[[Source], Parts]] = {
    "graphml": read_graphml,
    "gml": read_gml,
    "dot": read_dot,
    "as-rel": read_as_relationships,
    "rocketfuel": read_rocketfuel,
    "dimacs": numbered.read_dimacs,
    "metis": numbered.read_metis,
    "mtx": numbered.read_matrix_market,
}
FORMATS = (*_TABLES, *_DOCUMENT_READERS, *_TEXT_READERS)
_ALIASES = {
    "snap": "edges",
    "edgelist": "edges",
    "tsv": "csv",
    "netbox": "csv",
    "sonic": "csv",
    "yml": "yaml",
    "json": "json",
    "matrix-market": "mtx",
}


def read(path: Any, format: Any, options: TableOptions, encoding: Any) -> Parts:
    if not isinstance(path, str | bytes | os.PathLike):
        raise ArgumentError(f"a path is a string or a Path, not {type(path).__name__}")
    if encoding is not None and not (isinstance(encoding, str) and is_encoding(encoding)):
        raise ArgumentError(f"unknown encoding {quoted(encoding)}")
    if format is not None:
        format = _known_format(format)
    with faults_in(path):
        source = opened(path, encoding)
        parts = _read_source(source, format, options)
        if not parts.names:
            raise ContentError("the file has no nodes", 1)
    parts.warnings += source.warnings
    return parts


def opened(path: Any, encoding: str | None) -> Source:
    return open_source(Path(os.fsdecode(path)), encoding)


def shown_name(path: Any) -> str:
    name = os.fsdecode(path)
    return name if name.isprintable() else ascii(name)


@contextlib.contextmanager
def faults_in(path: Any) -> Iterator[None]:
    """Puts the file's name, and the line, before the message of a fault."""
    shown = shown_name(path)
    try:
        yield
    except ContentError as error:
        place = shown if error.line is None else f"{shown}, line {error.line}"
        raise TopologyError(f"{place}: {error}") from error.__cause__
    except ArgumentError as error:
        raise TopologyError(f"{shown}: {error}") from None
    except (LimitError, UnknownNameError) as error:
        raise type(error)(f"{shown}: {error}") from None


def _known_format(format: object) -> str:
    name = format.lower() if isinstance(format, str) else ""
    if name not in FORMATS and name not in _ALIASES:
        raise ArgumentError(
            f"unknown format {quoted(format)}: the formats are {', '.join(FORMATS)}"
            + suggestion(name, FORMATS)
        )
    return _ALIASES.get(name, name)


def _read_source(source: Source, stated: str | None, options: TableOptions) -> Parts:
    format = stated or detect(source)
    if options != TableOptions():
        if format == "as-rel":
            format = "csv"
        elif format is not None and format not in _TABLES:
            raise ContentError(
                "--columns, --where, --header, --delimiter, --port-separator and "
                "--qualify-by-site are for tables, "
                f"and this is {format}; if it is a table, use --format csv"
            )
    elif format is None and numbered.could_be_metis(source):
        # Only a METIS file passes METIS's checks of counts and symmetry.
        with contextlib.suppress(ContentError):
            return _read_source(source, "metis", options)
    if format is None or format in _TABLES:
        return read_table(source, options, delimited=format == "csv")
    if format in _TEXT_READERS:
        parts = _TEXT_READERS[format](source)
    else:
        is_json = format in ("json", "node-link", "netjson") and source.suffix not in (
            ".yaml",
            ".yml",
        )
        document = parse_json(source) if is_json else parse_yaml(source)
        if format == "json" or not stated:
            format = _kind_of(document, is_json)
        parts = _DOCUMENT_READERS[format](document)
    parts.format = format
    return parts


def _kind_of(document: Any, is_json: bool) -> str:
    top = document if isinstance(document, dict) else {}
    if "topology" in top and "nodes" not in top:
        return "containerlab"
    if top.get("type") in ("NetworkGraph", "NetworkCollection"):
        return "netjson"
    links = top.get("links", top.get("edges"))
    keys = (
        {key for link in links if isinstance(link, dict) for key in link}
        if isinstance(links, list)
        else set()
    )
    if "ends" in keys or "groups" in top or "terminals" in top:
        return "yaml"
    return "node-link" if is_json or keys & {"source", "from", "src"} else "yaml"


def likely_slips(parts: Parts) -> list[str]:
    warnings = []
    alone = np.flatnonzero(parts.graph.indptr[1:] == parts.graph.indptr[:-1])
    if len(alone):
        names = parts.names.take(alone[:4])
        warnings.append(f"no link reaches {counted(len(alone), 'node', names, 'namely')}")
    # Cables to "unknown" would otherwise seem to meet there.
    if blanks := [name for name in PLACEHOLDERS if name in parts.names]:
        warnings.append(
            f"{quoted_list(blanks)} is read as a node, and joins all that is linked to it"
        )
    if not parts.names.numbered:
        # Links with ports have been read name by name, so once more costs little.
        most = None if parts.cabling.links else MOST_NAMES_COMPARED
        warnings += doubts_about_hosts(parts, islice(parts.names, most))
    if not parts.names.numbered and len(parts.names) <= MOST_NAMES_COMPARED:
        seen: dict[str, str] = {}
        for name in parts.names:
            plain = unicodedata.normalize("NFKC", name).casefold().strip().removesuffix(".0")
            twin = seen.setdefault(plain, name)
            if twin != name:
                return [
                    *warnings,
                    f"{quoted_list((twin, name))} look alike, but are different nodes",
                ]
    return warnings
