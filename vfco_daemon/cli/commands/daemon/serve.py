"""Preprocess a topology, follow its failures, and answer questions.

Without --kafka it runs alone, on HTTP and a journal in the state directory.
Flags override the environment (VFCO_*), which overrides the YAML file.
SIGHUP or `vfco reload` reloads the topology. SIGTERM stops the daemon cleanly.

examples:
  vfco serve --topology backbone.graphml --terminals core-1,core-2
  vfco serve --topology cables.csv --kafka 127.0.0.1:9092 --create-topics
  vfco serve --config /etc/vfco/vfco.yaml
"""

import argparse
import contextlib
import os
import signal
from collections.abc import Iterator

from vfco_daemon.cli.options import add_config, add_settings, settings_from
from vfco_daemon.config import MEANINGS

_MAIN = (
    "topology",
    "terminals",
    "k",
    "engine",
    "listen",
    "state_dir",
    "kafka",
    "topic_prefix",
    "create_topics",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--config FILE] [--topology FILE] [settings]"
    add_config(parser)
    add_settings(parser.add_argument_group("main settings"), _MAIN)
    further = [name for name in MEANINGS if name not in _MAIN]
    add_settings(parser.add_argument_group("further settings"), further)


def run(arguments: argparse.Namespace) -> int:
    with _starting():
        settings = settings_from(arguments)
        from vfco_daemon import daemon

        return daemon.run(settings)


@contextlib.contextmanager
def _starting() -> Iterator[None]:
    """Until the daemon takes the signals over, it has nothing to save and nothing to reload."""
    stop = signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    reload = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, stop)
        signal.signal(signal.SIGHUP, reload)
