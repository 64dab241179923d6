"""Show what vfco makes of a topology file or an index.

Run it on a new file first: compare the counts with what you expect, and read
the warnings. For an index, or with --stats, it describes the oracle too.

examples:
  vfco inspect backbone.json
  vfco inspect cables.csv --columns a_device,b_device --where status=connected
  vfco inspect backbone.json --stats --engine shortcut --json
"""

import argparse
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vfco_daemon.cli.commands.files import source
from vfco_daemon.cli.options import add_json
from vfco_daemon.cli.output import YES, Part, faint, say, say_json, say_table, strong
from vfco_daemon.oracle import Oracle
from vfco_daemon.wording import duration, listed, size

_LISTED = 10
_SAMPLE = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source.add_arguments(parser)
    parser.add_argument("--stats", action="store_true", help="build the oracle, and describe it")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = source.settings(arguments)
    found = source.read(settings)
    if isinstance(found, Oracle) or arguments.stats:
        oracle = source.oracle_for(found, settings)
        stats = oracle.stats()
    else:
        oracle = Oracle.build(found, engine="recompute", terminals=settings.terminals)
        stats = None
    facts = _facts(oracle)
    if arguments.json:
        more = {"oracle": stats} if stats else {}
        say_json({**facts, "warnings": oracle.topology.warnings, **more})
        return YES
    say_table(list(_rows(facts)))
    if stats:
        say()
        say(strong("Oracle"))
        say_table(list(_rows(stats)))
    return YES


def _facts(oracle: Oracle) -> dict[str, Any]:
    topology = oracle.topology
    degrees = np.diff(topology.graph.indptr)
    view = oracle.fail()
    return {
        "format": topology.format,
        "nodes": topology.num_nodes,
        "edges": topology.num_edges,
        "links": topology.num_links,
        "components": view.num_components,
        "isolated_nodes": int(np.count_nonzero(degrees == 0)),
        "non_transit_nodes": len(topology.non_transit),
        "largest_degree": int(degrees.max(initial=0)),
        "groups": len(topology.groups),
        "terminals": list(oracle.terminals),
        "cut_off_count": view.num_cut_off,
        "first_names": topology.names[:_SAMPLE],
        "first_labels": [*filter(None, map(topology.label, range(topology.num_nodes)[:_SAMPLE]))],
        "hash": topology.hash,
    }


def _rows(facts: Mapping[str, Any], indent: str = "", within: str = "") -> Iterator[list[Part]]:
    for key, value in facts.items():
        name = faint(indent + key.replace("_", " "))
        if isinstance(value, Mapping):
            yield [name, ""]
            yield from _rows(value, f"{indent}  ", f"{within} {key}")
        else:
            yield [name, _text(value, f"{within} {key}")]


def _text(value: object, key: str) -> str:
    match value:
        case None | []:
            return "none"
        case bool():
            return "yes" if value else "no"
        case int() if "bytes" in key:
            return size(value)
        case int() | float() if "seconds" in key:
            return duration(value)
        case int():
            return f"{value:,}"
        case float():
            return f"{value:,.4g}"
        case list() | tuple():
            return listed([str(item) for item in value[:_LISTED]], len(value))
    return str(value)
