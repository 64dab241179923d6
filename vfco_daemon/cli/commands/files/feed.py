"""Show what a feed would make of sample messages, and which names fail to match.

It reads the settings and the topology, needs no daemon, and stores nothing.
FILE has messages as the monitor sends them, or for a polled feed Prometheus's
answer; `-` is the standard input. The exit status is 2 if none can be read.

examples:
  vfco feed telemetry --dry-run sample.json --config vfco.yaml
  vfco feed ping --dry-run - --config vfco.yaml --json < metrics.json
"""

import argparse
import time
from collections import Counter
from typing import Any

from vfco_daemon.cli.commands.files import source
from vfco_daemon.cli.options import add_config, add_json, add_settings, read_file, settings_from
from vfco_daemon.cli.output import (
    ERROR,
    YES,
    Part,
    bad,
    faint,
    good,
    say,
    say_json,
    say_table,
    warn,
)
from vfco_daemon.config import Settings
from vfco_daemon.core.failures.unknown import UnknownNames
from vfco_daemon.core.feeds.formats import translator_for
from vfco_daemon.core.feeds.matching import Matcher
from vfco_daemon.core.feeds.readings import Heard
from vfco_daemon.core.feeds.rehearsal import Rehearsed, rehearse
from vfco_daemon.core.limits import MessageError
from vfco_daemon.daemon.preprocessing import topology_of
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import counted, quoted, suggestion

_SETTINGS = ("topology", "feeds", "ignore_names", *Settings().reader_options)
_MOST_ROWS = 200
_REMARKS = {
    "unknown": bad("unknown name"),
    "no_link": faint("carries no link; passed over"),
    "ignored": faint("in ignore_names; passed over"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NAME --dry-run FILE [options]"
    parser.add_argument("name", metavar="NAME", help="a feed in the setting `feeds`")
    parser.add_argument("--dry-run", metavar="FILE", required=True, help="the sample messages")
    add_json(parser)
    add_config(parser)
    add_settings(parser.add_argument_group("settings"), _SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments, only=_SETTINGS)
    if (feed := settings.feeds.get(arguments.name)) is None:
        known = f"; the feeds are {', '.join(settings.feeds)}" if settings.feeds else ""
        hint = suggestion(arguments.name, settings.feeds) or known or "; give --config"
        raise ArgumentError(f"the settings have no feed {quoted(arguments.name)}{hint}")
    heard = Heard()
    try:
        translator_for(feed).translate(read_file(arguments.dry_run).encode(), heard)
    except MessageError as error:
        raise ArgumentError(f"{arguments.dry_run}: {error}") from None
    topology = topology_of(source.read(settings))
    matcher = Matcher(topology, UnknownNames(settings.ignore_names).is_ignored)
    readings, remarks = rehearse(feed, heard.readings, matcher, time.time())
    warnings = [*(f"{arguments.dry_run}: {problem}" for problem in heard.problems), *remarks]
    counts: Counter[str] = Counter({**heard.counts})
    counts.update(each.outcome for each in readings)
    if not counts:
        warnings.append(f"{arguments.dry_run}: it has no messages")
    is_read = counts.total() > counts["malformed"]
    unknown = list(dict.fromkeys(each.name for each in readings if each.match == "unknown"))
    if arguments.json:
        found: dict[str, Any] = {"ok": is_read, "readings": [each._asdict() for each in readings]}
        say_json(found | {"unknown": unknown, "messages": counts, "warnings": warnings})
    else:
        _show(readings, counts, unknown)
        for warning in warnings:
            warn(warning)
    return YES if is_read else ERROR


def _show(readings: list[Rehearsed], counts: Counter[str], unknown: list[str]) -> None:
    # In a long sample, the names that fail must not be among those left out.
    shown = readings if len(readings) <= _MOST_ROWS else sorted(readings, key=_interest)
    say_table([_row(each) for each in shown[:_MOST_ROWS]])
    if len(readings) > _MOST_ROWS:
        say(faint(f"and {len(readings) - _MOST_ROWS:,} more, which --json lists"))
    outcomes = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
    say(counted(counts.total(), "message"), f": {outcomes}." if outcomes else ".")
    if unknown:
        say(bad(f"The topology lacks {counted(len(unknown), 'name', unknown, 'such as')}."))


def _interest(reading: Rehearsed) -> tuple[bool, bool]:
    return reading.match != "unknown", reading.state != "down"


def _row(reading: Rehearsed) -> list[Part]:
    state = bad("down") if reading.state == "down" else good("up")
    meaning = _REMARKS.get(reading.match) or f"{reading.kind} {'; '.join(reading.means)}"
    return [state, reading.name, meaning, faint(f"source {reading.source}")]
