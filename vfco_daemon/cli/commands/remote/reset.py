"""Empty a partition's failure state, as the first step in mending a gap.

A daemon that has missed events, or whose state has overflowed, stays stale
until it is mended:

  1. `vfco reset` forgets every failure that came through the partition.
  2. Have each source send all that it holds down again, as with `send --set`.
  3. `vfco resume` ends the staleness.

Both commands write to the log, so every replica follows.

examples:
  vfco reset
  vfco reset --partition 0 --kafka 127.0.0.1:9092
"""

import argparse

from vfco_daemon.cli.commands.remote import gaps
from vfco_daemon.cli.output import YES, say
from vfco_daemon.client import Event

add_arguments = gaps.add_arguments


def run(arguments: argparse.Namespace) -> int:
    gaps.send(arguments, Event(reset=True), "reset")
    if not arguments.json:
        say("The state stays stale. Have every source send its state again; then `vfco resume`.")
    return YES
