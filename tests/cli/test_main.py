import os
import pty
import shlex
import subprocess
import sys

import pytest

from tests.cli.running import BACKBONE, COMMAND, assert_refused, environment, vfco, vfco_process
from tests.shared_data import ROOT
from vfco_daemon import wording
from vfco_daemon.cli import answers, parser
from vfco_daemon.config import MEANINGS
from vfco_daemon.config.version import release

NAMES = [name for commands in parser.COMMANDS.values() for name in commands]


def test_the_overview_lists_every_command():
    result = vfco("--help")
    assert result.status == 0
    assert all(f"\n  {name} " in result.out for name in NAMES)
    assert_refused(vfco(), "usage: vfco")
    assert vfco("--version") == (0, f"vfco {release()}\n", "")


@pytest.mark.parametrize("name", NAMES)
def test_each_help_has_examples_that_parse(name):
    result = vfco(name, "--help")
    assert result.status == 0
    examples = result.out.partition("examples:\n")[2].splitlines()
    assert examples
    for example in examples:
        program, *words = shlex.split(example.partition("&&")[0])
        assert (program, words[0]) == ("vfco", name)
        parser.parse(words)


def test_serve_has_a_flag_for_every_setting():
    text = vfco("serve", "--help").out
    assert [name for name in MEANINGS if f"--{name.replace('_', '-')}" not in text] == []


def test_slips_on_the_command_line_are_errors():
    assert_refused(vfco("inpsect"), "did you mean inspect?")
    assert_refused(vfco("query", BACKBONE, "cutt", "Lyon"), "did you mean cut?")
    assert_refused(vfco("query", BACKBONE, "cut", "Lyon", "--assume", "Paris"), "--assume")
    assert_refused(vfco("serve"), "no topology")
    assert_refused(vfco("serve", "--topology", BACKBONE, "--k", "many"), "--k", "whole number")


@pytest.mark.parametrize(
    ("raised", "status"), [(ZeroDivisionError, 2), (MemoryError, 2), (KeyboardInterrupt, 130)]
)
def test_no_exception_passes_for_an_answer(monkeypatch, raised, status):
    def fail(*arguments, **options):
        raise raised

    monkeypatch.setattr(answers, "show", fail)
    assert vfco("query", BACKBONE, "cut", "Lyon").status == status


def test_a_broken_installation_is_no_answer(tmp_path):
    (tmp_path / "numpy.py").write_text("raise ImportError('broken')")
    result = vfco_process("query", BACKBONE, "cut", "Lyon", PYTHONPATH=tmp_path)
    assert result.status == 2
    assert "broken" in result.err


def test_an_answer_that_cannot_be_written_is_an_error():
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "query", BACKBONE, "cut", "Lyon"]
    done = subprocess.run(command, cwd=ROOT, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (2, b"")


def test_talking_to_a_daemon_imports_nothing_heavy():
    program = (
        "import pkgutil, sys, vfco_daemon.client.http, vfco_daemon.cli.commands.remote as remote;"
        "[__import__(m[1]) for m in pkgutil.iter_modules(remote.__path__, remote.__name__ + '.')];"
        "print({'numpy', 'aiokafka', 'rich', 'prometheus_client'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT) == b"set()\n"


def test_a_terminal_gets_colour_and_progress_but_no_escape_from_a_name(tmp_path):
    file = tmp_path / "odd.json"
    file.write_text(
        '{"nodes": [{"id": "hub"}, {"id": "\\u001b]0;title\\u0007[bold]é"}],'
        ' "edges": [{"source": "hub", "target": "\\u001b]0;title\\u0007[bold]é"}]}'
    )
    ours, theirs = pty.openpty()
    command = [*COMMAND, "query", file, "cut", "hub", "--terminals", "hub"]
    variables = environment(TERM="xterm", NO_COLOR="", PYTHONIOENCODING="ascii")
    shown = b""
    with subprocess.Popen(
        command, cwd=ROOT, env=variables, stdout=theirs, stderr=theirs
    ) as process:
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            try:
                while chunk := terminal.read(4096):
                    shown += chunk
            except OSError:  # How Linux says that the other end has closed.
                pass
    assert process.returncode == 1
    assert b"preprocessing" in shown
    assert b"\x1b[1;31mnot safe" in shown
    assert rb"\x1b]0;title\x07[bold]\xe9" in shown
    assert b"\x1b]0;" not in shown


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0, "0 s"),
        (2.5e-7, "250 ns"),
        (3.21e-6, "3.2 µs"),
        (0.0456, "46 ms"),
        (5, "5 s"),
        (600, "10 min"),
    ],
)
def test_durations(seconds, text):
    assert wording.duration(seconds) == text
