"""Preprocess a topology into an index file.

An index holds the topology, its attributes, the terminals and the oracle.
`serve --topology`, `query` and `inspect` take it in place of the topology, and
open it at once.

examples:
  vfco build backbone.json --terminals Frankfurt,London --output backbone.vfco
"""

import argparse
import time
from pathlib import Path

from vfco_daemon.cli.commands.files import source
from vfco_daemon.cli.options import add_json
from vfco_daemon.cli.output import YES, good, say, say_json
from vfco_daemon.cli.progress import progress_bar
from vfco_daemon.errors import ArgumentError
from vfco_daemon.oracle import Oracle
from vfco_daemon.wording import counted, duration, size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --output INDEX [options]"
    source.add_arguments(parser)
    parser.add_argument(
        "--output", "-o", type=Path, required=True, metavar="INDEX", help="the file to write"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    output: Path = arguments.output
    _check_output(output)
    start = time.perf_counter()
    settings = source.settings(arguments)
    oracle = source.oracle_for(source.read(settings), settings)
    with progress_bar("writing"):
        oracle.save(output)
    seconds, num_bytes = time.perf_counter() - start, output.stat().st_size
    if arguments.json:
        written = {"output": str(output), "bytes": num_bytes, "seconds": seconds}
        say_json({**written, "hash": oracle.topology.hash, "oracle": oracle.stats()})
    else:
        nodes = counted(oracle.topology.num_nodes, "node")
        facts = f"{nodes}, {oracle.engine} engine, {size(num_bytes)}, {duration(seconds)}"
        say(good(f"wrote {output}"), f": {facts}")
    return YES


def _check_output(output: Path) -> None:
    """Before the work, which may be long."""
    if not output.parent.is_dir():
        raise ArgumentError(f"{output}: there is no directory {output.parent}")
    # Empty files may go, since `mktemp` makes them.
    if output.exists() and not (
        output.is_file() and (output.stat().st_size == 0 or Oracle.is_index(output))
    ):
        raise ArgumentError(f"{output} exists and is no index; remove it, or choose another name")
