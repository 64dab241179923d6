"""The file that a command works on: a topology or an index, read as the daemon would read it."""

import argparse
from collections.abc import Callable, Sequence

from vfco_daemon.cli.options import add_config, add_settings, settings_from
from vfco_daemon.cli.output import warn
from vfco_daemon.cli.progress import progress_bar
from vfco_daemon.config import Settings, misspelt_variables
from vfco_daemon.daemon import preprocessing
from vfco_daemon.oracle import Oracle
from vfco_daemon.topology import Topology

_READER = tuple(Settings().reader_options)
_ORACLE = ("terminals", "k", "engine")


def add_arguments(parser: argparse.ArgumentParser, oracle: Sequence[str] = _ORACLE) -> None:
    parser.usage = parser.usage or "%(prog)s FILE [options]"
    parser.add_argument("topology", metavar="FILE", help="a topology file, or an index")
    add_settings(parser.add_argument_group("the oracle"), oracle)
    add_settings(parser.add_argument_group("reading the file"), _READER)
    add_config(parser)


def settings(arguments: argparse.Namespace, *more: str) -> Settings:
    for warning in misspelt_variables():
        warn(warning)
    return settings_from(arguments, only=("topology", *_READER, *_ORACLE, *more))


def read(chosen: Settings, warn: Callable[[str], None] = warn) -> Topology | Oracle:
    """Prints the reader's warnings: a cable that was misread makes every answer doubtful."""
    with progress_bar("reading"):
        found = preprocessing.read_topology(chosen)
    for warning in preprocessing.topology_of(found).warnings:
        warn(warning)
    # No error, since the settings that built the index may well be in force still.
    if isinstance(found, Oracle) and chosen.where:
        warn("--where cannot filter an index, which keeps the links that it was built with")
    return found


def oracle_for(found: Topology | Oracle, chosen: Settings) -> Oracle:
    with progress_bar("preprocessing") as report:
        return preprocessing.oracle_for(found, chosen, report)
