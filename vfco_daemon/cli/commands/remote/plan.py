"""Split nodes into waves that are each safe to reboot, given the live failures.

A wave is safe once the one before it is back. Nodes that can never go safely
are listed with what they would cut off, and make the exit status 1. A plan
holds for the moment it was made: check each wave with `vfco ask cut` just
before it goes. Without a daemon, use `vfco query FILE plan`.

examples:
  vfco plan Paris Lyon Geneva Milan Marseille --batch-size 3
  vfco plan --nodes-file reboots.txt --batch-size 10 --json
"""

import argparse

from vfco_daemon.cli.commands.remote import ask


def add_arguments(parser: argparse.ArgumentParser) -> None:
    ask.add_arguments(parser, only_plan=True)


run = ask.run
