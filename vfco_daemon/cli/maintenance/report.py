"""Exit statuses, and progress: lines on standard error, between those of the commands."""

import contextlib
import shlex
import sys
import time

from vfco_daemon.cli.output import Part, faint, say

# The work has begun and not ended well, so its drain is still held.
UNFINISHED = 3


def note(*parts: Part) -> None:
    # A terminal or a pipe that has gone must not stop a release.
    with contextlib.suppress(OSError):
        say(faint(time.strftime("%H:%M:%S ")), *parts, stream=sys.stderr)


def release_command(id: str, url: str | None) -> str:
    where = ["--url", url] if url else []
    return shlex.join(["vfco", "release", *where, *["--"] * id.startswith("-"), id])
