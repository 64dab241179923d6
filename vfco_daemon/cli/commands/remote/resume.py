"""Trust the failure state again, after `vfco reset`.

Run it only once every source has sent its state again: from then on, whatever
has not been reported counts as up. Over HTTP, the exit status is 2 if the
state is still stale afterwards.

examples:
  vfco resume
  vfco resume --partition 0 --kafka 127.0.0.1:9092
"""

import argparse

from vfco_daemon.cli import connection
from vfco_daemon.cli.commands.remote import gaps
from vfco_daemon.cli.output import YES
from vfco_daemon.client import Event, HttpClient
from vfco_daemon.errors import VfcoError

add_arguments = gaps.add_arguments


def run(arguments: argparse.Namespace) -> int:
    client = gaps.send(arguments, Event(resume=True), "resume")
    if isinstance(client, HttpClient):
        state = connection.call(client, lambda client: client.state(limit=0))
        if state.as_of.stale:
            raise VfcoError("\n".join(["the state is still stale:", *state.stale_reasons]))
    return YES
