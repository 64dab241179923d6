"""Show what vfco makes of a topology file or an index.

Run it on a new file first: compare the counts with what you expect, and read
the warnings. It lists the attributes that selectors can use, and points out
likely servers, patch panels, PDUs and console servers, with the flag for each.
For an index, or with --stats, it describes the oracle too.

examples:
  vfco inspect backbone.json
  vfco inspect cables.csv --columns a_device,b_device --where status=connected
  vfco inspect cables.csv --devices devices.csv --no-transit Role=server
  vfco inspect backbone.json --stats --engine shortcut --json
"""

import argparse
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import islice
from typing import Any

import numpy as np

from vfco_daemon.cli.commands.files import source
from vfco_daemon.cli.options import add_json
from vfco_daemon.cli.output import YES, Part, faint, say, say_json, say_table, strong
from vfco_daemon.oracle import Oracle
from vfco_daemon.wording import counted, duration, listed, shortened, size

_LISTED = 10
_SAMPLE = 5
_MOST_ATTRIBUTES = 60
_MOST_VALUES = 20
_LONGEST_VALUE = 30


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
    topology = oracle.topology
    attributes = {
        whose: topology.attributes(of_links=whose == "links", limit=_MOST_VALUES)
        for whose in ("nodes", "links")
    }
    if arguments.json:
        seen = {"attributes": attributes, "hints": [asdict(hint) for hint in topology.hints]}
        more = {"oracle": stats} if stats else {}
        say_json({**facts, **seen, "warnings": topology.warnings, **more})
        return YES
    say_table(list(_rows(facts)))
    for whose, table in attributes.items():
        _show_attributes(whose, table)
    for hint in topology.hints:
        say()
        likely = counted(hint.count, f"likely {hint.kind}")
        say(strong(likely), f": {listed(hint.examples, hint.count)}")
        say(f"  {hint.flag}")
    if stats:
        say()
        say(strong("Oracle"))
        say_table(list(_rows(stats)))
    return YES


def _show_attributes(whose: str, table: Mapping[str, Mapping[str, int]]) -> None:
    if not table:
        return
    say()
    say(strong(f"Attributes of {whose}"))
    rows: list[list[Part]] = []
    for name, values in islice(table.items(), _MOST_ATTRIBUTES):
        # Of addresses and the like, a few show what they look like.
        most = _LISTED if max(values.values(), default=0) > 1 else 3
        shown = [
            f"{shortened(value, _LONGEST_VALUE)} ({count:,})"
            for value, count in islice(values.items(), most)
        ]
        more = ["..."] if len(values) > len(shown) else []
        rows.append([faint(name), ", ".join(shown + more)])
    say_table(rows, indent="  ")
    if len(table) > _MOST_ATTRIBUTES:
        say(f"  and {len(table) - _MOST_ATTRIBUTES:,} more; --json lists them")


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
