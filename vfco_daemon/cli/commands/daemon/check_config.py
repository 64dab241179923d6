"""Check the settings, and the files that they name, without starting the daemon.

It takes the same flags, environment and file as `vfco serve`. It reads the
topology, but builds nothing and does not contact Kafka. No secret is printed.

examples:
  vfco check-config --config vfco.yaml
  vfco check-config --topology backbone.json --terminals Frankfurt --json
"""

import argparse
import json

from vfco_daemon import daemon
from vfco_daemon.cli.commands.daemon import serve
from vfco_daemon.cli.options import add_json, settings_from
from vfco_daemon.cli.output import YES, faint, good, say, say_json, say_table, warn
from vfco_daemon.cli.progress import progress_bar
from vfco_daemon.config import Settings, misspelt_variables
from vfco_daemon.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json(parser)
    serve.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    warnings = misspelt_variables()
    for warning in warnings:
        warn(warning)
    settings = settings_from(arguments)
    with progress_bar("reading the topology"):
        topology = daemon.check(settings)
    for warning in topology.warnings:
        warn(warning)
    described = settings.describe()
    if arguments.json:
        say_json({"ok": True, "settings": described, "warnings": [*warnings, *topology.warnings]})
        return YES
    defaults = Settings().describe()
    say_table(
        [
            [
                faint(name),
                value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
            ]
            for name, value in described.items()
            if value != defaults[name]
        ]
    )
    sizes = f"{counted(topology.num_nodes, 'node')} and {counted(topology.num_links, 'link')}"
    say(good("The settings are valid."), f" The topology has {sizes}.")
    return YES
