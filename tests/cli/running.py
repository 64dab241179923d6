"""Runs the `vfco` command, in this process or in its own."""

import contextlib
import io
import json
import os
import subprocess
import sys
from typing import NamedTuple
from unittest import mock

from tests.shared_data import ROOT
from vfco_daemon.cli import main

BACKBONE = ROOT / "vfco_daemon" / "cli" / "demo" / "bics.json"
COMMAND = [sys.executable, "-m", "vfco_daemon"]


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def environment(**variables):
    """Ours, without the settings of whoever runs the tests."""
    inherited = {key: text for key, text in os.environ.items() if not key.startswith("VFCO_")}
    return {**inherited, **{key: str(text) for key, text in variables.items()}}


def vfco(*words, stdin=b"", **variables):
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.dict(os.environ, environment(**variables), clear=True),
        mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin))),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            status = main([str(word) for word in words])
        except SystemExit as exit:
            status = exit.code
    return Result(status, out.getvalue(), err.getvalue())


def vfco_process(*words, cwd=ROOT, **variables):
    command = [*COMMAND, *map(str, words)]
    done = subprocess.run(
        command, cwd=cwd, env=environment(**variables), capture_output=True, text=True
    )
    return Result(done.returncode, done.stdout, done.stderr)


def assert_refused(result, *phrases):
    """A user's error: status 2, no answer, and a message that is no traceback."""
    assert (result.status, result.out) == (2, ""), result
    assert "Traceback" not in result.err
    for phrase in phrases:
        assert phrase in result.err
